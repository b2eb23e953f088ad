/** Connects a child to the person at the host's terminal. */
import { backend, type Size, toUtf8 } from "../../ffi/mod.ts";
import type { Pty, PtyProcess } from "../pty/pty.ts";
import { checkOptions, checkSignal } from "../validate.ts";
import { EscapeKey } from "../text/escape_key.ts";
import { forwardOutput } from "./forward.ts";
import { type HostStreams, HostTerminal } from "./host_terminal.ts";
import type { Key } from "../text/keys.ts";
import { OutputPump } from "./pump.ts";
import { QueryResponder } from "./query_responder.ts";
import { openRuntimeStreams } from "./stream_terminal.ts";
import { Typist } from "./typist.ts";

/** What ends a hand-over while the child lives on. */
export interface InteractOptions {
  /**
   * The key with which the person ends it, such as `"Ctrl+]"`. It is not typed.
   */
  escape?: Key;
  /** Aborting ends it. */
  signal?: AbortSignal;
}

/** What a hand-over of one command in a shell adds. */
interface CommandPart {
  /** Text that the person sees first. */
  readonly backlog: string;
  /** Ends the hand-over as the child's exit does. */
  readonly ended: AbortSignal;
}

/**
 * Keys are read this far ahead of a child that takes none, to see the escape.
 */
const MAX_UNSENT = 1024 * 1024;

function openHost(onSize: (size: Size) => void): HostStreams {
  return backend().has.descriptors
    ? new HostTerminal(onSize)
    : openRuntimeStreams(onSize);
}

export function checkInteractOptions(
  options: InteractOptions,
): InteractOptions {
  checkSignal(checkOptions(options, ["escape", "signal"]).signal);
  return options;
}

let isInteracting = false;

/**
 * Passes keys, output and window size until the child exits, or until `escape`
 * or `signal` ends the hand-over. Returns whether one of those two did.
 */
export async function handOver(
  child: PtyProcess,
  options: InteractOptions,
  part?: CommandPart,
): Promise<boolean> {
  const { signal } = checkInteractOptions(options);
  const escape = options.escape === undefined
    ? undefined
    : new EscapeKey(options.escape);
  if (isInteracting) {
    throw new Error("Cannot interact: another child has the host's terminal");
  }
  if (signal?.aborted) return true;
  const { pty } = child;
  const host = openHost((size) => pty.resize(size));
  isInteracting = true;
  const [left, exited] = [new AbortController(), new AbortController()];
  const leave = (): void => left.abort();
  signal?.addEventListener("abort", leave);
  part?.ended.addEventListener("abort", () => (exited.abort(), leave()));
  const { modes } = OutputPump.of(pty).scanner;
  try {
    const backlog = (host.answers ? modes.redo() : "") + (part?.backlog ?? "");
    // Later writes queue behind this one, and fail if it does.
    if (backlog) {
      host.output.write(toUtf8(backlog.replaceAll("\n", "\r\n")))?.catch(
        () => {},
      );
    }
    // Keys that come after the child has exited are dropped.
    passKeys(host, pty, escape, left, exited.signal).catch(() => {});
    await forwardOutput(child, {
      lingerMs: 0,
      write: (chunk) => host.output.write(chunk),
      responder: host.answers ? new QueryResponder(pty, "host") : undefined,
      signal: left.signal,
    });
    if (left.signal.aborted) {
      // The terminator ends any sequence that the program was in the middle of.
      const undo = `\x1b\\${modes.undo()}\x1b[m`;
      if (host.answers) await host.output.write(toUtf8(undo));
      return true;
    }
    // The output can end just before the child does.
    await child.status;
    return false;
  } finally {
    signal?.removeEventListener("abort", leave);
    if (!left.signal.aborted) exited.abort();
    left.abort();
    isInteracting = false;
    await host.restore();
  }
}

/** Types the host's input up to the escape key, or else up to its end. */
async function passKeys(
  host: HostStreams,
  pty: Pty,
  escape: EscapeKey | undefined,
  left: AbortController,
  exited: AbortSignal,
): Promise<void> {
  const readAhead = escape ? MAX_UNSENT : 0;
  const typist = Typist.of(pty);
  let unsent = 0;
  let written: Promise<unknown> | undefined;
  for (let keys; (keys = await host.input.read(left.signal));) {
    const end = escape?.findIn(keys) ?? keys.length;
    unsent += end;
    written = typist.type(keys.subarray(0, end), exited)
      .then(() => unsent -= end);
    written.catch(() => {});
    if (end < keys.length) return left.abort();
    if (unsent > readAhead) await written;
  }
  await written;
  await typist.endInput(left.signal);
}
