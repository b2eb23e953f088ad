/**
 * Records a terminal as asciicast v2, which `asciinema play` shows.
 *
 * ```ts
 * import { spawn } from "@openpt/pty";
 * import { record } from "@openpt/pty/record";
 *
 * const { readable, writable } = new TransformStream<Uint8Array>();
 * const cast = new Response(readable).text();
 * await using child = await spawn("echo", ["hello"]);
 * const recording = record(child.pty, writable, { title: "Greeting" });
 * await new Response(child.pty.readable).text();
 * await recording.close();
 * console.log(await cast);
 * ```
 *
 * @module
 */
import { now } from "../ffi/mod.ts";
import type { Pty } from "../pty/pty.ts";
import {
  checkBoolean,
  checkObject,
  checkPty,
  checkString,
  wrongType,
} from "../pty/validate.ts";
import { Spool } from "./spool.ts";

/** What a recording holds beside the output and the size. */
export interface RecordOptions {
  /** Records what is typed too, passwords included. @default {false} */
  input?: boolean;
  /** The name that a player shows. */
  title?: string;
}

/** A recording under way. */
export interface Recording extends AsyncDisposable {
  /**
   * Stops, writes what is left and closes the sink. Rejects if the sink failed,
   * or fell so far behind that the recording was cut short.
   */
  close(): Promise<void>;
}

/**
 * Writes to `sink` what a reader takes from `pty`, from now on. It reads nothing
 * itself, and a slow or failing sink never holds that reader up.
 */
export function record(
  pty: Pty,
  sink: WritableStream<Uint8Array>,
  options: RecordOptions = {},
): Recording {
  const { cols, rows } = checkPty(pty).size;
  if (typeof sink?.getWriter !== "function") {
    throw wrongType("sink", "a WritableStream", sink);
  }
  const { input = false, title } = checkObject("options", options);
  checkBoolean("input", input);
  if (title !== undefined) checkString("title", title);

  const spool = new Spool(sink.getWriter(), () => events[Symbol.dispose]());
  const start = now();
  const add = (code: string, data: string): void => {
    const seconds = Math.round((now() - start) * 1000) / 1e6;
    if (data) spool.add([seconds, code, data]);
  };
  // A chunk can end inside a character.
  const decoders = {
    o: new TextDecoder("utf-8", { ignoreBOM: true }),
    i: new TextDecoder("utf-8", { ignoreBOM: true }),
  };
  const addBytes = (code: "o" | "i", bytes?: Uint8Array): void =>
    add(code, decoders[code].decode(bytes, { stream: bytes !== undefined }));

  const events = pty.observe((event) => {
    if (event.type === "output") addBytes("o", event.data);
    else if (event.type === "input" && input) addBytes("i", event.data);
    else if (event.type === "resize") {
      add("r", `${event.size.cols}x${event.size.rows}`);
    }
  });
  const timestamp = Math.floor(Date.now() / 1000);
  spool.add({ version: 2, width: cols, height: rows, timestamp, title });

  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => {
    if (closing) return closing;
    events[Symbol.dispose]();
    addBytes("o");
    addBytes("i");
    return closing = spool.close();
  };
  return { close, [Symbol.asyncDispose]: close };
}
