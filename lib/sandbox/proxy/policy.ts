/** Decides which addresses a request may reach. */
import { netPermission } from "../../../ffi/mod.ts";
import { type Host, parseHost } from "../hosts.ts";
import { isPublic, toAddress } from "./addresses.ts";
import { Refusal, type Target } from "./request.ts";

const DEFAULT_PORTS = [80, 443];

/**
 * Resolves a target once, and returns those of its addresses that the proxy may
 * connect to. It throws a `Refusal` if there is none.
 */
export async function allowedAddresses(
  hosts: readonly Host[],
  { name, port }: Target,
): Promise<Uint8Array[]> {
  const refuse = (why: string): Refusal =>
    new Refusal("403 Forbidden", `${name}:${port} ${why}`);
  // Even a lookup could carry data out, so it comes after these.
  if (!isListed(hosts, name, port)) throw refuse("is not in sandbox.net");
  if (netPermission(`${name}:${port}`) !== "granted") {
    throw refuse("is not allowed by the host's --allow-net");
  }
  const found = toAddress(name) ? [name] : await resolve({ name, port });
  const allowed = found
    .filter((address) =>
      isPublic(toAddress(address)!) || isListed(hosts, address, port)
    );
  if (allowed.length === 0) {
    throw refuse(`is at ${found[0]}:${port}, which is not in sandbox.net`);
  }
  const permitted = allowed
    .filter((address) => netPermission(`${address}:${port}`) !== "denied");
  if (permitted.length === 0) {
    throw refuse("is denied by the host's --deny-net");
  }
  return permitted.map((address) => toAddress(address)!);
}

export function isListed(
  hosts: readonly Host[],
  name: string,
  port: number,
): boolean {
  return hosts.some((host) =>
    (host.port ? [host.port] : DEFAULT_PORTS).includes(port) &&
    matches(host, name)
  );
}

function matches({ name: listed, isWildcard }: Host, name: string): boolean {
  if (isWildcard) return name.endsWith(`.${listed}`);
  return String(toAddress(listed) ?? listed) ===
    String(toAddress(name) ?? name);
}

/** Returns a name's addresses, spelled as in a URL. */
async function resolve({ name, port }: Target): Promise<string[]> {
  const { lookup } = await import("node:dns");
  // Deno checks its permission against this port.
  const options = { all: true, port } as const;
  return await new Promise((resolve, reject) =>
    lookup(name, options, (error, found) => {
      if (error) return reject(error);
      resolve(found.flatMap(({ address }) => parseHost(address)?.name ?? []));
    })
  );
}
