import type { Driver } from "./driver.ts";

export async function loadDriver(name: string): Promise<Driver> {
  if (name === "openpt") return (await import("./subjects/openpt.ts")).default;
  if (name === "Bun.Terminal") {
    return (await import("./subjects/bun_terminal.ts")).default;
  }
  return (await import("./subjects/peer.ts")).peerDriver(name);
}
