import type { Driver } from "./driver.ts";

/** Not written in the `import`, where Deno would check it without Bun's types. */
const BUN_ONLY = "./subjects/bun_terminal.ts";

export async function loadDriver(name: string): Promise<Driver> {
  if (name === "openpt") return (await import("./subjects/openpt.ts")).default;
  if (name === "bare") return (await import("./subjects/bare.ts")).default;
  if (name === "Bun.Terminal") {
    return (await import(BUN_ONLY)).default;
  }
  return (await import("./subjects/peer.ts")).peerDriver(name);
}
