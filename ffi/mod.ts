/**
 * The part of `ffi/` that the rest of the library may import. It hides the
 * differences between runtimes and between operating systems. What comes from
 * `unix/` is for back ends with the matching `Abilities`.
 */
export {
  ATTRIBUTES,
  type Attributes,
  type Modes,
  RAW,
} from "./unix/attributes.ts";
export type {
  Exiting,
  Interest,
  Poller,
  ProcessTree,
  Stream,
  TerminalDevice,
} from "./backend.ts";
export * from "./current.ts";
export {
  closedPipeError,
  type Descriptor,
  openSlave,
} from "./unix/descriptor.ts";
export type { Device, InputReport, PendingWork } from "./unix/device.ts";
export { abridge, PtyError, quote } from "./libc/error.ts";
export { toUtf8 } from "./libc/strings.ts";
export {
  hostIds,
  isTerminal,
  netPermission,
  openHostStream,
} from "./unix/host.ts";
export * from "./unix/host_events.ts";
export { os } from "./os.ts";
export { findSandboxSupport, openSandbox } from "./sandbox.ts";
export type { JobProcess } from "./unix/os_interface.ts";
export type { PollThread, Variables } from "./runtime/types.ts";
export {
  type Listener,
  PROXY_PORT,
  type SandboxedChild,
  type SandboxResources,
  type SandboxSupport,
  type Socket,
} from "./unix/sandbox_interface.ts";
export {
  foregroundGroup,
  groupOf,
  isInSession,
  sendSignal,
  sessionIdOf,
} from "./unix/signals.ts";
export { Child } from "./unix/spawn/child.ts";
export { type Spawned, startProgram } from "./unix/spawn/start.ts";
export type {
  ExecHelper,
  ExitStatus,
  Limits,
  Program,
  Restrictions,
  Signal,
} from "./unix/spawn/types.ts";
export * from "./unix/termios.ts";
export { getSize, type Size } from "./unix/winsize.ts";
