/**
 * Drives an interactive program: wait for its output, answer it, press keys,
 * or hand it to the person at the host's terminal.
 *
 * ```ts
 * import { spawn } from "@openpt/pty";
 * import { Expect } from "@openpt/pty/expect";
 *
 * await using child = await spawn("sh", ["-c", "printf 'Name? '; read n; echo Hi $n."]);
 * const session = new Expect(child.pty);
 * await session.expect("Name? ");
 * await session.sendLine("Ada");
 * console.log((await session.expect(/Hi (\w+)\./)).groups[0]); // Ada
 * ```
 *
 * @module
 */
export { ExpectError } from "../drive/error.ts";
export type { Answer } from "./answer.ts";
export { Expect, type ExpectOptions } from "./expect.ts";
export { interact } from "./interact.ts";
export type { InteractOptions } from "../drive/hand_over.ts";
export type { Key } from "../text/keys.ts";
export type { ExpectMatch } from "../text/match.ts";
export { plainText } from "../text/plain_text.ts";
export type { IdleOptions, WaitOptions } from "../drive/wait.ts";
