const TAIL_LENGTH = 400;

export type FailureReason = ExpectError["reason"];

/** A wait that timed out or met the end of the output. */
export class ExpectError extends Error {
  /** Why the wait failed. */
  reason: "timeout" | "end";
  /** The unmatched output, which the next call still sees. */
  output: string;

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
