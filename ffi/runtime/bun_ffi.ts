/**
 * The part of `bun:ffi` that the library uses. JSR cannot resolve that module
 * even for types, so `tests/ffi/runtime/bun_types.ts` checks this copy against
 * `@types/bun`.
 */
export interface BunFfi {
  dlopen(
    library: string,
    symbols: Record<string, { args: FfiType[]; returns: FfiType }>,
  ): { symbols: Record<string, unknown> };
  ptr(view: Uint8Array): number;
  toArrayBuffer(address: number, offset: number, length: number): ArrayBuffer;
}

type FfiType = "i32" | "i64" | "ptr" | "void";
