import { answerTo } from "../drive/queries.ts";
import type { Size } from "../ffi/mod.ts";
import type { Pty } from "../pty/pty.ts";
import { Terminal, UnicodeGraphemesAddon, type Xterm } from "./xterm.ts";

/** A program can set any size, and each cell takes 12 bytes. */
const MAX_SIDE = 1000;
/** xterm.js repeats these CSI sequences as often as asked, even for minutes. */
const REPEATING = "ILMSTZ";
const MAX_REPEATS = 1000;

/** xterm.js for one terminal. Its answers to queries go to `onAnswer`. */
export class Emulator {
  readonly xterm: Xterm;

  constructor(pty: Pty, scrollback: number, onAnswer: (text: string) => void) {
    const xterm = this.xterm = new Terminal({
      ...fit(pty.size),
      scrollback,
      allowProposedApi: true,
      // xterm.js would report stray bytes on the host's console.
      logLevel: "off",
      windowOptions: { getWinSizePixels: true, getWinSizeChars: true },
    });
    xterm.loadAddon(new UnicodeGraphemesAddon());
    xterm.onData((answer) => answer && onAnswer(answer));

    const { parser } = xterm;
    const answer = (query: string): boolean => {
      const text = answerTo(query, pty.size);
      if (text) onAnswer(text);
      return text !== undefined;
    };
    for (const id of [10, 11]) {
      parser.registerOscHandler(
        id,
        (data) => data === "?" && answer(`\x1b]${id};?\x1b\\`),
      );
    }
    parser.registerCsiHandler({ final: "t" }, ([id]) => answer(`\x1b[${id}t`));
    // xterm.js would take the echo of its own answer for a new query.
    parser.registerCsiHandler(
      { prefix: ">", final: "c" },
      ({ length }) => length > 1,
    );
    parser.registerCsiHandler({ final: "b" }, ([count]) => {
      const { baseY, cursorX, cursorY } = xterm.buffer.active;
      const line = xterm.buffer.active.getLine(baseY + cursorY);
      const repeated = line?.translateToString(
        false,
        Math.max(cursorX - 2, 0),
        cursorX,
      );
      return Number(count) * (repeated?.length ?? 1) > 2 * MAX_REPEATS;
    });
    for (const final of REPEATING) {
      parser.registerCsiHandler(
        { final },
        ([count]) => Number(count) > MAX_REPEATS,
      );
    }
  }

  resize(size: Size): void {
    const { cols, rows } = fit(size);
    this.xterm.resize(cols, rows);
  }

  render(bytes: Uint8Array): Promise<void> {
    // After input, xterm.js renders at once, not on a timer that a test may
    // fake.
    this.xterm.input("");
    return new Promise((resolve) => this.xterm.write(bytes, resolve));
  }

  /**
   * Returns the rows, without trailing blanks and without empty rows at the
   * end.
   */
  text(withScrollback: boolean): string {
    const buffer = this.xterm.buffer.active;
    const rows: string[] = [];
    const end = buffer.baseY + this.xterm.rows;
    for (let row = withScrollback ? 0 : buffer.baseY; row < end; row++) {
      const line = buffer.getLine(row);
      rows.push(
        line?.translateToString(true, 0, this.xterm.cols).trimEnd() ?? "",
      );
    }
    return rows.join("\n").trimEnd();
  }
}

/** Returns the emulator's size for a terminal's. 0 means that none was set. */
function fit({ cols, rows }: Size): Size {
  return {
    cols: Math.min(cols || 80, MAX_SIDE),
    rows: Math.min(rows || 24, MAX_SIDE),
  };
}
