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
  sendSignal,
  signalNumber,
} from "./ffi/mod.ts";
export { Channel } from "./io/channel.ts";
export { sleep } from "./io/sleep.ts";
export { waiter } from "./io/waiter.ts";
export { HostTerminal } from "./pty/host_terminal.ts";
export { GUESS_MS, InputProbe, isWaiting } from "./pty/input_probe.ts";
export { isClosing, openPtyNow, terminalOf } from "./pty/pty.ts";
export { answerTo } from "./pty/queries.ts";
export { readAvailable, readUntilExit } from "./pty/reading.ts";
export { Responder } from "./pty/responder.ts";
export { spawnNow } from "./pty/spawn.ts";
export { Typist } from "./pty/typing.ts";
export * from "./pty/validate.ts";
