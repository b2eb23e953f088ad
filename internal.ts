/**
 * What the other entry points share with the core beyond its public API. They
 * import this and `mod.ts`, and nothing else of it. It is no entry point.
 */
export {
  hostDirectory,
  hostIds,
  hostVariables,
  type Modes,
  now,
  openSlave,
  signalNumber,
} from "./ffi/mod.ts";
export { Channel } from "./io/channel.ts";
export { waiter } from "./io/waiter.ts";
export { HostTerminal } from "./pty/host_terminal.ts";
export { openPtyNow } from "./pty/pty.ts";
export { readAvailable, readUntilExit } from "./pty/reading.ts";
export { spawnNow } from "./pty/spawn.ts";
export { Typist } from "./pty/typing.ts";
export * from "./pty/validate.ts";
