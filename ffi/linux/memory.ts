/** Reads the host's own memory with `process_vm_readv`, which cannot crash. */
import { system } from "../libc/system.ts";
import { peekThroughPipe, type Place } from "../unix/peek.ts";

/** This needs no descriptor, but a sandbox may refuse it. */
export function peek(address: number, into: Uint8Array): boolean {
  const { abi, libc, errno, runtime } = system();
  const span = (start: number): BigUint64Array =>
    BigUint64Array.of(BigInt(start), BigInt(into.length));
  const [to, from] = [span(runtime.addressOf(into)), span(address)];
  const count = libc.process_vm_readv!(libc.getpid(), to, 1, from, 1, 0);
  if (count >= 0 || errno[0] === abi.errno.EFAULT) return count > 0;
  return peekThroughPipe(address, into);
}

/** Gives a test, of one call on Linux, of whether all places hold the same bytes. */
export function watchMemory(places: Place[]): () => boolean {
  const { libc, runtime } = system();
  const size = places.reduce((sum, [, { length }]) => sum + length, 0);
  const [before, now] = [0, 1].map(() => new Uint8Array(new ArrayBuffer(size)));
  // Each is an address and a length. Neighbours share one.
  const spans: number[] = [];
  let [at, end] = [0, -1];
  for (const [address, bytes] of places) {
    if (address !== end) spans.push(address, 0);
    spans[spans.length - 1] += bytes.length;
    before.set(bytes, at);
    at += bytes.length;
    end = address + bytes.length;
  }
  const from = BigUint64Array.from(spans, BigInt);
  const to = BigUint64Array.from([runtime.addressOf(now), size], BigInt);
  const pid = libc.getpid();
  return () =>
    libc.process_vm_readv!(pid, to, 1, from, from.length / 2, 0) === size &&
    libc.memcmp(before, now, size) === 0;
}
