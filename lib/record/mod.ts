/**
 * Records a terminal in the asciicast v2 format, which `asciinema play` plays.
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
import { now, type Size } from "../../ffi/mod.ts";
import { checkPty, type Pty } from "../pty/pty.ts";
import {
  checkBoolean,
  checkOptions,
  checkString,
  wrongType,
} from "../validate.ts";
import { JsonLinesWriter } from "./json_lines.ts";

/** What a recording contains besides the output and the window size. */
export interface RecordOptions {
  /** Also records input, including passwords. @default {false} */
  input?: boolean;
  /** The title that a player shows. */
  title?: string;
}

/** A recording in progress. */
export interface Recording extends AsyncDisposable {
  /**
   * Stops recording, writes the remaining events and closes the sink.
   *
   * @throws {Error} If the sink fell so far behind that the recording was cut
   *   short.
   * @throws {unknown} The sink's own error, if it failed.
   */
  close(): Promise<void>;
  /**
   * Calls `close()`, for `await using`.
   *
   * @throws {unknown} What `close()` throws.
   */
  [Symbol.asyncDispose](): PromiseLike<void>;
}

/**
 * Records to `sink` all output that is read from `pty` from now on. The
 * recording does not read the terminal itself, and a slow or failing sink never
 * delays the code that does.
 *
 * @throws {TypeError} If an argument is invalid, or `sink` is locked.
 */
export function record(
  pty: Pty,
  sink: WritableStream<Uint8Array>,
  options: RecordOptions = {},
): Recording {
  const [width, height] = sizeOf(checkPty(pty).size);
  if (typeof sink?.getWriter !== "function") {
    throw wrongType("sink", "a WritableStream", sink);
  }
  const { input = false, title } = checkOptions(options, ["input", "title"]);
  checkBoolean("input", input);
  if (title !== undefined) checkString("title", title);

  const stopObserving = (): void => subscription[Symbol.dispose]();
  const writer = new JsonLinesWriter(sink.getWriter(), stopObserving);
  const start = now();
  const addEvent = (code: string, data: string): void => {
    const seconds = Math.round((now() - start) * 1000) / 1e6;
    if (data) writer.add([seconds, code, data]);
  };
  // The decoders keep state, since a chunk can end inside a UTF-8 character.
  const decoders = {
    o: new TextDecoder("utf-8", { ignoreBOM: true }),
    i: new TextDecoder("utf-8", { ignoreBOM: true }),
  };
  // Without `bytes`, this flushes the decoder.
  const addBytes = (code: "o" | "i", bytes?: Uint8Array): void =>
    addEvent(code, decoders[code].decode(bytes, { stream: Boolean(bytes) }));

  let lastSize = `${width}x${height}`;
  const subscription = pty.observe((event) => {
    if (event.type === "input") return input && addBytes("i", event.data);
    // The program can change the size too, and nothing announces that.
    const size = sizeOf(event.type === "resize" ? event.size : pty.size).join(
      "x",
    );
    if (event.type === "resize" || size !== lastSize) addEvent("r", size);
    lastSize = size;
    if (event.type === "output") addBytes("o", event.data);
  });
  const timestamp = Math.floor(Date.now() / 1000);
  writer.add({ version: 2, width, height, timestamp, title });

  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => {
    if (closing) return closing;
    stopObserving();
    addBytes("o");
    addBytes("i");
    return closing = writer.close();
  };
  return { close, [Symbol.asyncDispose]: close };
}

/** A size of 0 means that nobody has set one, and would break a player. */
function sizeOf({ cols, rows }: Size): [number, number] {
  return [cols || 80, rows || 24];
}
