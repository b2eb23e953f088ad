import type { ExitStatus } from "../../ffi/mod.ts";

const TAIL_LENGTH = 400;

export type FailureReason = ExpectError["reason"];

/** A wait that timed out or met the end of the output. */
export class ExpectError extends Error {
  /** Why the wait failed. */
  reason: "timeout" | "end";
  /** The unmatched output, which the next call still sees. */
  output: string;
  /** How the child ended, if it has. */
  declare status?: ExitStatus;

  /** Makes an error whose message ends with the tail of `output`. */
  constructor(
    message: string,
    details: { reason: "timeout" | "end"; output: string },
  ) {
    const { reason, output } = details;
    const cut = output.length > TAIL_LENGTH ? "…" : "";
    const tail = JSON.stringify(output.slice(-TAIL_LENGTH));
    super(`${message}; unmatched output: ${cut}${tail}`);
    this.name = "ExpectError";
    this.reason = reason;
    this.output = output;
  }
}

/**
 * Returns `error` with the stack of `caller`, which was made while the user's
 * call was on the stack. The result is `caller` itself, since Deno prints the
 * frames that an error was made with, whatever its `stack` says.
 */
export function atCaller<T extends Error>(caller: Error, error: T): T {
  const frames = caller.stack?.replace(/^Error.*/, "");
  Object.setPrototypeOf(caller, Object.getPrototypeOf(error));
  Object.defineProperty(
    caller,
    "message",
    Object.getOwnPropertyDescriptor(error, "message")!,
  );
  return Object.assign(caller, error, { stack: `${error}${frames}` });
}
