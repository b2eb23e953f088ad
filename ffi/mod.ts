/** All that `io/` and `pty/` may use. Nothing here shows a runtime or an OS. */
export { ATTRIBUTES, type Attributes, type Modes, RAW } from "./attributes.ts";
export { blockUntil, now, spin } from "./clock.ts";
export {
  closeAllDescriptors,
  type Descriptor,
  openSlave,
} from "./descriptor.ts";
export type { Device, InputReport } from "./device.ts";
export { systemError } from "./errno.ts";
export { PtyError } from "./error.ts";
export { hostIds, isTerminal, openHostStream } from "./host.ts";
export * from "./host_events.ts";
export { os } from "./os/mod.ts";
export type { PollThread } from "./runtime/types.ts";
export {
  foregroundGroup,
  isInSession,
  sendSignal,
  sessionOf,
  type Signal,
  signalNumber,
} from "./signals.ts";
export type { Child, ExitStatus } from "./spawn/child.ts";
export { absolute, hostDirectory } from "./spawn/directory.ts";
export { hostVariables } from "./spawn/environ.ts";
export { spawnError } from "./spawn/failure.ts";
export { resolveProgram } from "./spawn/program.ts";
export { startProgram } from "./spawn/start.ts";
export type {
  Limits,
  Program,
  Restrictions,
  Step,
  Variables,
} from "./spawn/types.ts";
export * from "./termios.ts";
export type { Poller, Wanted } from "./wait/poller.ts";
export { startPollThread } from "./wait/thread.ts";
export { getSize, type Size } from "./winsize.ts";
