/**
 * A ready-made `sandbox` for work on a project, and what this system's sandbox
 * can do.
 *
 * ```ts
 * import { run } from "@openpt/pty";
 * import { projectSandbox, sandboxSupport } from "@openpt/pty/sandbox";
 *
 * if ((await sandboxSupport()).namespaces) {
 *   const { text } = await run("ls", [], { sandbox: projectSandbox(".") });
 *   console.log(text);
 * }
 * ```
 *
 * @module
 */
export type { SandboxSupport } from "../../ffi/mod.ts";
export type { SandboxOptions } from "./options.ts";
export { projectSandbox } from "./project/project.ts";
export { sandboxSupport } from "./support.ts";
