import { toUtf8 } from "../../ffi/mod.ts";

/** A viewer that is further behind than this is sent the state again. */
const MAX_BACKLOG_BYTES = 1024 * 1024;
/** What a chunk costs beyond its bytes, so that tiny chunks count too. */
const CHUNK_OVERHEAD = 128;

/** What a mirror needs from its screen. */
export interface MirrorSource {
  /** Whether the emulator is between two chunks, where a state can be taken. */
  readonly isCaughtUp: boolean;
  /** With `isRedraw`, the state first clears and resizes the viewer. */
  state(isRedraw: boolean): string;
  remove(mirror: Mirror): void;
}

/** One viewer's stream: the screen's state, and then the live output. */
export class Mirror {
  readonly stream: ReadableStream<Uint8Array>;
  readonly #source: MirrorSource;
  #controller!: ReadableStreamDefaultController<Uint8Array>;
  #backlog: Uint8Array[] = [];
  #backlogBytes = 0;
  /** Which state must come before any more output, if one must. */
  #needs: "state" | "redraw" | undefined = "state";
  #isPulled = false;
  #hasEnded = false;

  constructor(source: MirrorSource) {
    this.#source = source;
    this.stream = new ReadableStream<Uint8Array>({
      start: (controller) => void (this.#controller = controller),
      pull: () => {
        this.#isPulled = true;
        this.update();
      },
      cancel: () => this.#leave(),
    }, { highWaterMark: 0 });
    this.update();
  }

  /** Takes output that the emulator has just drawn. */
  add(bytes: Uint8Array): void {
    if (this.#needs || bytes.length === 0) return;
    this.#backlog.push(new Uint8Array(bytes));
    this.#backlogBytes += bytes.length + CHUNK_OVERHEAD;
    if (this.#backlogBytes > MAX_BACKLOG_BYTES) this.redraw();
  }

  /** Drops the backlog. The viewer gets the state when it next reads. */
  redraw(): void {
    this.#backlog = [];
    this.#backlogBytes = 0;
    this.#needs = "redraw";
  }

  /** Closes the stream once the viewer has read the rest. */
  end(): void {
    this.#hasEnded = true;
    this.update();
  }

  fail(error: unknown): void {
    this.#leave();
    this.#controller.error(error);
  }

  /** Gives a waiting viewer its next chunk, if there is one. */
  update(): void {
    const needs = this.#needs;
    // A redraw is put off until it is read, as a later one would replace it.
    if (
      (needs === "state" || (needs && this.#isPulled)) &&
      this.#source.isCaughtUp
    ) {
      try {
        const state = this.#source.state(needs === "redraw");
        this.#backlog.push(toUtf8(state));
      } catch (error) {
        // A huge scrollback can be more than one string may hold.
        return this.fail(error);
      }
      this.#needs = undefined;
    }
    if (!this.#isPulled || this.#needs) return;
    const chunk = this.#backlog.shift();
    if (!chunk && !this.#hasEnded) return;
    this.#isPulled = false;
    if (!chunk) return this.#controller.close();
    // The state is not counted, since it may be larger than the limit.
    this.#backlogBytes = Math.max(
      this.#backlogBytes - chunk.length - CHUNK_OVERHEAD,
      0,
    );
    this.#controller.enqueue(chunk);
  }

  #leave(): void {
    this.#isPulled = false;
    this.#backlog = [];
    this.#source.remove(this);
  }
}
