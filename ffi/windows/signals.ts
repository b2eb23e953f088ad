/** Windows has no signals. Four names stand for Ctrl-C, and for ending a job. */
import { quote } from "../libc/error.ts";
import { signals } from "../libc/common_abi.ts";
import { error } from "./errors.ts";

const NAMES = ["SIGHUP", "SIGINT", "SIGKILL", "SIGTERM"] as const;

export function signalName(number: number): typeof NAMES[number] | undefined {
  return NAMES.find((name) => signals[name] === number);
}

export function signalNumber(signal: string | number): number {
  if (signal === 0) return 0;
  const name = NAMES.find((name) =>
    name === signal || signals[name] === signal
  );
  if (name) return signals[name];
  if (typeof signal === "string" && !/^SIG[A-Z\d]+$/.test(signal)) {
    throw new TypeError(`signal ${quote(signal)} is unknown on this platform`);
  }
  const reason = `Windows has only ${NAMES.join(", ")}`;
  throw error("ENOSYS", "kill", `send signal ${signal}`, { reason });
}
