/**
 * The part of `ffi/` that the rest of the library may import. It hides the
 * differences between runtimes and between operating systems.
 */
export {
  ATTRIBUTES,
  type Attributes,
  type Modes,
  RAW,
} from "./unix/attributes.ts";
export { blockUntil, now, spin } from "./libc/clock.ts";
export {
  closeAllDescriptors,
  type Descriptor,
  openSlave,
} from "./unix/descriptor.ts";
export type { Device, InputReport, PendingWork } from "./unix/device.ts";
export { systemError } from "./libc/errno.ts";
export { PtyError } from "./libc/error.ts";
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
export * from "./unix/sandbox_interface.ts";
export {
  foregroundGroup,
  isInSession,
  sendSignal,
  sessionOf,
  type Signal,
  signalNumber,
} from "./unix/signals.ts";
export { Child, type ExitStatus } from "./unix/spawn/child.ts";
export { absolutePath, hostDirectory } from "./unix/spawn/directory.ts";
export { hostVariables } from "./unix/spawn/environ.ts";
export { spawnError } from "./unix/spawn/failure.ts";
export { resolveProgram } from "./unix/spawn/program.ts";
export { type Spawned, startProgram } from "./unix/spawn/start.ts";
export type {
  ExecHelper,
  Limits,
  Program,
  Restrictions,
} from "./unix/spawn/types.ts";
export * from "./unix/termios.ts";
export type { Interest, Poller } from "./unix/poll/poller.ts";
export { startPollThread } from "./unix/poll/thread.ts";
export { getSize, type Size } from "./unix/winsize.ts";
