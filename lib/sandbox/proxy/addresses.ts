/** IP addresses, and which of them lead to the host or its own network. */

/** Each range's first bytes, and how many of their bits count. */
type Range = readonly [bits: number, ...bytes: number[]];

// deno-fmt-ignore
const LOCAL_V4: readonly Range[] = [
  [8, 0], [8, 10], [10, 100, 64], [8, 127], [16, 169, 254], [12, 172, 16],
  [24, 192, 0, 0], [16, 192, 168], [15, 198, 18], [3, 224],
];
const GLOBAL_V6: Range = [3, 0x20];
/** Teredo and 6to4, which can lead to any IPv4 address. */
const TUNNELS_V6: readonly Range[] = [[32, 0x20, 1], [16, 0x20, 2]];
const MAPPED_V4: Range = [96, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff];
const NAT64: Range = [96, 0, 0x64, 0xff, 0x9b];

/**
 * Returns the 4 or 16 bytes of an address that is spelled as in a URL, or
 * nothing for a name. An IPv4 address in IPv6's form gives 4.
 */
export function toAddress(name: string): Uint8Array | undefined {
  if (/^[\d.]+$/.test(name)) return Uint8Array.from(name.split("."), Number);
  if (!name.startsWith("[")) return undefined;
  const [head, tail = []] = name.slice(1, -1).split("::").map((half) =>
    half.split(":").filter(Boolean).map((group) => parseInt(group, 16))
      .flatMap((group) => [group >> 8, group & 0xff])
  );
  const bytes = new Uint8Array(16);
  bytes.set(head);
  bytes.set(tail, 16 - tail.length);
  return isIn(bytes, MAPPED_V4) ? bytes.slice(12) : bytes;
}

/** Whether an address is none of loopback, private, link-local or reserved. */
export function isPublic(address: Uint8Array): boolean {
  const isInAny = (ranges: readonly Range[]): boolean =>
    ranges.some((range) => isIn(address, range));
  if (address.length === 4) return !isInAny(LOCAL_V4);
  if (isIn(address, NAT64)) return isPublic(address.slice(12));
  return isIn(address, GLOBAL_V6) && !isInAny(TUNNELS_V6);
}

function isIn(address: Uint8Array, [bits, ...bytes]: Range): boolean {
  return address.every((byte, index) => {
    const ignoredBits = Math.min(Math.max(8 * (index + 1) - bits, 0), 8);
    return (byte ^ (bytes[index] ?? 0)) >> ignoredBits === 0;
  });
}
