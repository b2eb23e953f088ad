import { findSandboxSupport, type SandboxSupport } from "../../ffi/mod.ts";

/**
 * Asks the kernel what a sandbox can do here, and tries to make namespaces. On
 * other systems than Linux, all is `false`. Deno needs `--allow-ffi`.
 *
 * @throws {Error} If the platform is unsupported, or FFI is not allowed.
 */
export async function sandboxSupport(): Promise<SandboxSupport> {
  return await Promise.resolve(findSandboxSupport());
}
