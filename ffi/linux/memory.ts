/** Reads the host's own memory with `process_vm_readv`, which cannot crash. */
import { system } from "../libc/system.ts";
import { type MemoryRegion, peekThroughPipe } from "../unix/peek.ts";

/**
 * Implements `Peek` without a file descriptor. A sandbox may refuse the system
 * call, so a pipe is the fallback.
 */
export function peek(address: number, target: Uint8Array): boolean {
  const { abi, libc, errno, runtime } = system();
  const iovec = (start: number): BigUint64Array =>
    BigUint64Array.of(BigInt(start), BigInt(target.length));
  const [to, from] = [iovec(runtime.addressOf(target)), iovec(address)];
  const count = libc.process_vm_readv!(libc.getpid(), to, 1, from, 1, 0);
  if (count >= 0 || errno[0] === abi.errno.EFAULT) return count > 0;
  return peekThroughPipe(address, target);
}

/**
 * Returns a function that checks whether all `regions` still hold the same
 * bytes, by reading them in one system call.
 */
export function watchMemory(regions: MemoryRegion[]): () => boolean {
  const { libc, runtime } = system();
  const size = regions.reduce((sum, [, { length }]) => sum + length, 0);
  const [before, after] = [0, 1].map(() =>
    new Uint8Array(new ArrayBuffer(size))
  );
  // Pairs of address and length. Adjacent regions share one pair.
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
