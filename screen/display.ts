import { ExpectError, type FailureReason } from "../drive/error.ts";
import type { Sink } from "../drive/pump.ts";
import { QueryResponder } from "../drive/query_responder.ts";
import { OutputView } from "../drive/wait.ts";
import { now } from "../ffi/mod.ts";
import { sleep } from "../io/sleep.ts";
import { waiter } from "../io/waiter.ts";
import type { Pty } from "../pty/pty.ts";
import { Emulator } from "./emulator.ts";

/** If rendering is slow, the event loop runs between pieces of this size. */
const PIECE_SIZE = 256;
const MAX_TURN_MS = 4;

/**
 * Renders a terminal's output in an emulator, and reads no faster than that.
 */
export class Display extends OutputView implements Sink {
  readonly responder: QueryResponder;
  readonly emulator: Emulator;
  readonly #resizes: Disposable;
  #error: { cause: unknown } | undefined;

  constructor(pty: Pty, timeout: number, scrollback: number) {
    super(pty, timeout);
    this.responder = new QueryResponder(pty, "emulator");
    this.emulator = new Emulator(pty, scrollback, (answer) => {
      if (this.pump.responder === this.responder) this.responder.queue(answer);
    });
    this.#resizes = pty.observe((event) => {
      if (event.type === "resize") this.emulator.resize(event.size);
    });
    this.pump.add(this);
  }

  async write(chunk: Uint8Array): Promise<void> {
    // The program may have changed the size itself.
    this.emulator.resize(this.pty.size);
    for (let at = 0, start = now(); at < chunk.length; at += PIECE_SIZE) {
      if (now() - start > MAX_TURN_MS) {
        await sleep(0);
        start = now();
      }
      const piece = chunk.subarray(at, at + PIECE_SIZE);
      this.responder.scan(piece);
      await this.emulator.render(piece);
    }
    // The time spent on rendering is no silence of the program's.
    this.pump.lastActivity = now();
    this.responder.flush();
    this.notify();
  }

  end(reason = "the output has ended"): void {
    this.#resizes[Symbol.dispose]();
    this.endReason ??= reason;
    this.notify();
  }

  fail(cause: unknown): void {
    this.#error = { cause };
    this.end();
  }

  async close(): Promise<void> {
    this.pump.remove(this);
    await this.pump.finishChunk();
    this.end("the screen is closed");
    await waiter().whenIdle();
  }

  protected failure(
    message: string,
    reason: FailureReason,
  ): ExpectError {
    const output = this.emulator.text(false);
    const error = new ExpectError(message, { reason, output });
    const shown = `${message}; the screen shows:\n${output}`;
    error.stack = error.stack?.replace(error.message, () => shown);
    return Object.assign(error, { message: shown }, this.#error);
  }
}
