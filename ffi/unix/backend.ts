import type { Backend } from "../backend.ts";
import { now, pause } from "../libc/clock.ts";
import { systemError } from "../libc/errno.ts";
import { os } from "../os.ts";
import { closeAllDescriptors } from "./descriptor.ts";
import { startPollThread } from "./poll/thread.ts";
import { signalNumber } from "./signals.ts";
import { absolutePath, hostDirectory } from "./spawn/directory.ts";
import { hostVariables } from "./spawn/environ.ts";
import { resolveProgram } from "./spawn/program.ts";

/** Linux, macOS and FreeBSD. `Os` holds what differs between them. */
export const unix: Backend = {
  name: "Unix",
  has: {
    modes: true,
    descriptors: true,
    jobControl: true,
    restrictions: true,
    exactOutput: true,
  },
  defaultShell: "sh",
  now,
  pause,
  error: systemError,
  signalNumber,
  hostVariables,
  variableName: (_, name) => name,
  hostDirectory,
  absolutePath,
  pathOfUrl: (host, pathname) => host ? undefined : pathname,
  resolveProgram,
  openTerminal(size) {
    const device = os().openDevice();
    try {
      device.size = size;
      return device;
    } catch (error) {
      device.close();
      throw error;
    }
  },
  openPoller: () => os().openPoller(),
  startPollThread,
  closeAll: closeAllDescriptors,
};
