import type { Backend } from "../backend.ts";
import { currentRuntime } from "../platform.ts";
import { clock } from "./clock.ts";
import { PseudoConsole } from "./console.ts";
import { hostVariables, variableName } from "./environment.ts";
import { error } from "./errors.ts";
import { LIBRARY } from "./kernel32.ts";
import { absolutePath, pathOfUrl, resolveProgram } from "./paths.ts";
import { port, PortPoller } from "./port.ts";
import { signalNumber } from "./signals.ts";

/** ConPTY, through kernel32. */
export const windows: Backend = {
  name: "Windows",
  has: {
    modes: false,
    descriptors: false,
    jobControl: false,
    restrictions: false,
    exactOutput: false,
  },
  defaultShell: "cmd.exe",
  now: clock.now,
  pause: clock.pause,
  error,
  signalNumber,
  hostVariables,
  variableName,
  hostDirectory: () => absolutePath("."),
  absolutePath,
  pathOfUrl,
  resolveProgram,
  openTerminal: (size) => new PseudoConsole(size),
  openPoller: () => new PortPoller(),
  startPollThread: (onReturn, wake) =>
    currentRuntime().startPollThread({
      library: LIBRARY,
      waitsOnPort: true,
      onReturn,
      wake,
      waitsForStart: false,
    }),
  closeAll() {
    for (const source of port().sources.values()) source.close();
  },
};
