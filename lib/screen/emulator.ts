import { Modes } from "../text/modes.ts";
import { answerTo } from "../text/queries.ts";
import { now, type Size } from "../../ffi/mod.ts";
import type { Pty } from "../pty/pty.ts";
import { FOREGROUND, paletteColour } from "./colours.ts";
import { addGuards, resizeSafely } from "./guards.ts";
import { useGraphemes } from "./widths.ts";
import { Terminal, type Xterm } from "./xterm.ts";

/** A program can set any size, and each cell takes 12 bytes. */
const MAX_SIDE = 1000;
/** xterm.js is never narrower than a wide character. */
const MIN_COLS = 2;
const SYNCHRONIZED_OUTPUT = 2026;
/** A synchronized frame that is still open after this long is shown. */
const MAX_FRAME_MS = 1000;

/** xterm.js for one terminal. Its answers to queries go to `onAnswer`. */
export class Emulator {
  readonly xterm: Xterm;
  /** The modes for keys and the mouse, some of which xterm.js does not show. */
  readonly inputModes: Modes = new Modes();
  title = "";
  /** Counts the sequences that would have harmed an xterm.js without guards. */
  guardedSequences = 0;
  #frameStart = 0;

  constructor(pty: Pty, scrollback: number, onAnswer: (text: string) => void) {
    const xterm = this.xterm = new Terminal({
      ...fit(pty.size),
      scrollback,
      allowProposedApi: true,
      // xterm.js would report stray bytes on the host's console.
      logLevel: "off",
      windowOptions: {
        getWinSizePixels: true,
        getWinSizeChars: true,
        getScreenSizeChars: true,
      },
    });
    useGraphemes(xterm);
    followModes(xterm, this.inputModes, onAnswer);
    xterm.onData((answer) => answer && onAnswer(answer));
    xterm.onTitleChange((title) => this.title = title);
    xterm.parser.registerCsiHandler({ prefix: "?", final: "h" }, (modes) => {
      if (modes.includes(SYNCHRONIZED_OUTPUT) && this.frameMsLeft === 0) {
        this.#frameStart = now();
      }
      return false;
    });
    addAnswers(xterm, pty, onAnswer);
    addGuards(xterm, () => this.guardedSequences++);
  }

  /** How much longer the screen may hold half of a synchronized frame. */
  get frameMsLeft(): number {
    if (!this.xterm.modes.synchronizedOutputMode) return 0;
    return Math.max(this.#frameStart + MAX_FRAME_MS - now(), 0);
  }

  hasSize(size: Size): boolean {
    const { cols, rows } = fit(size);
    return cols === this.xterm.cols && rows === this.xterm.rows;
  }

  resize(size: Size): void {
    resizeSafely(this.xterm, fit(size));
  }

  render(bytes: Uint8Array): void {
    // After input, xterm.js renders at once, not on a timer that a test may
    // fake.
    this.xterm.input("");
    this.xterm.write(bytes);
  }
}

/** The emulator's own parser feeds `modes`, so that they are those of what it shows. */
function followModes(
  { parser }: Xterm,
  modes: Modes,
  onAnswer: (text: string) => void,
): void {
  for (const name of ["?h", "?l", ">m", ">n", "?u", ">u", "<u", "=u", "!p"]) {
    const [mark, final] = name;
    const id = mark === "!"
      ? { intermediates: mark, final }
      : { prefix: mark, final };
    parser.registerCsiHandler(id, (parameters) => {
      if (name === "?u") onAnswer(`\x1b[?${modes.kittyFlags}u`);
      else modes.onCsi(name, parameters.map(Number));
      return false;
    });
  }
  parser.registerEscHandler({ final: "c" }, () => (modes.onEscape("c"), false));
}

/** Answers the queries that xterm.js leaves to a browser's window. */
function addAnswers(
  { parser }: Xterm,
  pty: Pty,
  onAnswer: (text: string) => void,
): void {
  const answer = (query: string): boolean => {
    const text = answerTo(query, pty.size);
    if (text) onAnswer(text);
    return text !== undefined;
  };
  const tellColour = (id: string, hex: string): boolean => {
    const levels = hex.slice(1).match(/../g)!.map((level) => level + level);
    onAnswer(`\x1b]${id};rgb:${levels.join("/")}\x1b\\`);
    return true;
  };
  for (const id of [10, 11]) {
    parser.registerOscHandler(
      id,
      (data) => data === "?" && answer(`\x1b]${id};?\x1b\\`),
    );
  }
  // The cursor's colour, and the palette.
  parser.registerOscHandler(
    12,
    (data) => data === "?" && tellColour("12", FOREGROUND),
  );
  parser.registerOscHandler(4, (data) => {
    for (const [, index] of data.matchAll(/(\d+);\?/g)) {
      if (Number(index) < 256) {
        tellColour(`4;${index}`, paletteColour(Number(index)));
      }
    }
    return false;
  });
  parser.registerCsiHandler({ final: "t" }, ([id]) => answer(`\x1b[${id}t`));
  // xterm.js would take the echo of its own answer for a new query.
  parser.registerCsiHandler(
    { prefix: ">", final: "c" },
    ({ length }) => length > 1,
  );
}

/** Returns the emulator's size for a terminal's. 0 means that none was set. */
function fit({ cols, rows }: Size): Size {
  return {
    cols: Math.min(Math.max(cols || 80, MIN_COLS), MAX_SIDE),
    rows: Math.min(rows || 24, MAX_SIDE),
  };
}
