/** IP addresses, and which of them lead to the host or its own network. */

/** A range's address, and how many of its bits count. */
type Range = readonly [address: Uint8Array, bits: number];

function ranges(...texts: string[]): Range[] {
  return texts.map((text) => {
    const [name, bits] = text.split("/");
    return [bytesOf(name.includes(":") ? `[${name}]` : name)!, Number(bits)];
  });
}

/**
 * What IANA's special-purpose registries do not list as globally reachable, and
 * multicast. Teredo and 6to4 are among them, as they can lead to any IPv4 address.
 */
// deno-fmt-ignore
const SPECIAL = ranges(
  "0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "169.254.0.0/16",
  "172.16.0.0/12", "192.0.0.0/24", "192.0.2.0/24", "192.88.99.0/24",
  "192.168.0.0/16", "198.18.0.0/15", "198.51.100.0/24", "203.0.113.0/24",
  "224.0.0.0/3", "::/3", "4000::/2", "8000::/1", "2001::/23", "2001:db8::/32",
  "2002::/16", "3fff::/20",
);
/** The parts of those ranges that are globally reachable. */
// deno-fmt-ignore
const EXCEPTIONS = ranges(
  "192.0.0.9/32", "192.0.0.10/32", "2001:1::1/128", "2001:1::2/127",
  "2001:3::/32", "2001:4:112::/48", "2001:20::/27",
);
const [MAPPED_V4, NAT64] = ranges("::ffff:0:0/96", "64:ff9b::/96");

/**
 * Returns the 4 or 16 bytes of an address that is spelled as in a URL, or
 * nothing for a name. An IPv4 address in IPv6's form gives 4.
 */
export function toAddress(name: string): Uint8Array | undefined {
  const bytes = bytesOf(name);
  return bytes && isIn(bytes, MAPPED_V4) ? bytes.slice(12) : bytes;
}

function bytesOf(name: string): Uint8Array | undefined {
  if (/^[\d.]+$/.test(name)) return Uint8Array.from(name.split("."), Number);
  if (!name.startsWith("[")) return undefined;
  const [head, tail = []] = name.slice(1, -1).split("::").map((half) =>
    half.split(":").filter(Boolean).map((group) => parseInt(group, 16))
      .flatMap((group) => [group >> 8, group & 0xff])
  );
  const bytes = new Uint8Array(16);
  bytes.set(head);
  bytes.set(tail, 16 - tail.length);
  return bytes;
}

/** Whether an address is none of loopback, private, link-local or reserved. */
export function isPublic(address: Uint8Array): boolean {
  if (isIn(address, NAT64)) return isPublic(address.slice(12));
  const holds = (range: Range): boolean => isIn(address, range);
  return !SPECIAL.some(holds) || EXCEPTIONS.some(holds);
}

function isIn(address: Uint8Array, [start, bits]: Range): boolean {
  return address.length === start.length && address.every((byte, index) => {
    const ignoredBits = Math.min(Math.max(8 * (index + 1) - bits, 0), 8);
    return (byte ^ start[index]) >> ignoredBits === 0;
  });
}
