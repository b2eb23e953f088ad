/** Reads the host's own memory with `process_vm_readv`, which cannot crash. */
import { system } from "../libc/system.ts";
import { type MemoryRegion, peekThroughPipe } from "../unix/peek.ts";

/** This needs no descriptor, but a sandbox may refuse it. */
export function peek(address: number, target: Uint8Array): boolean {
  const { abi, libc, errno, runtime } = system();
  const iovec = (start: number): BigUint64Array =>
    BigUint64Array.of(BigInt(start), BigInt(target.length));
  const [to, from] = [iovec(runtime.addressOf(target)), iovec(address)];
  const count = libc.process_vm_readv!(libc.getpid(), to, 1, from, 1, 0);
  if (count >= 0 || errno[0] === abi.errno.EFAULT) return count > 0;
  return peekThroughPipe(address, target);
}

/** Gives a test, of one call on Linux, of whether all places hold the same bytes. */
export function watchMemory(regions: MemoryRegion[]): () => boolean {
  const { libc, runtime } = system();
  const size = regions.reduce((sum, [, { length }]) => sum + length, 0);
  const [before, after] = [0, 1].map(() =>
    new Uint8Array(new ArrayBuffer(size))
  );
  // Each is an address and a length. Neighbours share one.
  const iovecs: number[] = [];
  let [at, end] = [0, -1];
  for (const [address, bytes] of regions) {
    if (address !== end) iovecs.push(address, 0);
    iovecs[iovecs.length - 1] += bytes.length;
    before.set(bytes, at);
    at += bytes.length;
    end = address + bytes.length;
  }
  const from = BigUint64Array.from(iovecs, BigInt);
  const to = BigUint64Array.from([runtime.addressOf(after), size], BigInt);
  const pid = libc.getpid();
  return () =>
    libc.process_vm_readv!(pid, to, 1, from, from.length / 2, 0) === size &&
    libc.memcmp(before, after, size) === 0;
}
