// Compiles only if the real bun:ffi has what the adapter declares.
import { dlopen, type Pointer, ptr, toArrayBuffer } from "bun:ffi";
import type { BunFfi } from "../../../ffi/runtime/bun_ffi.ts";

export const real: BunFfi = {
  dlopen,
  ptr,
  // A Pointer is a number with a brand.
  toArrayBuffer: (address, offset, length) =>
    toArrayBuffer(address as Pointer, offset, length),
};
