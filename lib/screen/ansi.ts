/**
 * The escape sequences that bring a fresh terminal into an emulator's state.
 * `@xterm/addon-serialize` would drop the mouse's encoding, a hidden cursor and
 * the scroll region.
 */
import { TAB_WIDTH } from "../text/width.ts";
import { Painter, styleOf } from "./draw.ts";
import type { Emulator } from "./emulator.ts";
import {
  type BufferState,
  type Charset,
  coreOf,
  type Pen,
} from "./internals.ts";
import type { IBuffer, IBufferCell } from "./xterm.ts";

const MOUSE_MODES = { none: 0, x10: 9, vt200: 1000, drag: 1002, any: 1003 };
const CURSOR_STYLES: Record<string, number> = {
  block: 2,
  underline: 4,
  bar: 6,
};
/** What makes each of the character sets G0 to G3 the current one. */
const SHIFTS = ["", "\x0e", "\x1bn", "\x1bo"];
/**
 * A viewer's xterm.js that was made smaller keeps the old capacity of its
 * unused alternate screen, and later throws. Leaving that screen corrects it.
 */
const RENEW_ALTERNATE = "\x1b[?47h\x1b[?47l";

const moveTo = (col: number, row: number): string =>
  `\x1b[${row + 1};${col + 1}H`;

/** Clears a viewer that shows an earlier state, and tells it the size. */
export function resetFor({ xterm: { cols, rows } }: Emulator): string {
  // A full reset of xterm.js leaves the cursor, the newline mode and the title.
  return `\x1bc\x1b[3J\x1b[?25h\x1b[?12l\x1b[20l\x1b]2;\x07\x1b[8;${rows};${cols}t`;
}

export function toAnsi(emulator: Emulator): string {
  const { xterm, inputModes } = emulator;
  const { normal, alternate, active } = xterm.buffer;
  const { buffers } = coreOf(xterm);
  const painter = new Painter(xterm);
  // An open frame comes first, so that a viewer does not show half of it.
  painter.text = xterm.modes.synchronizedOutputMode ? "\x1b[?2026h" : "";
  painter.text += `${RENEW_ALTERNATE}\x1b[m${moveTo(0, 0)}`;
  painter.drawBuffer(normal);
  painter.text += settingsOf(
    emulator,
    buffers.normal,
    inputModes.redoKitty(false),
  );

  const hidden = settingsOf(emulator, buffers.alt, inputModes.redoKitty(true));
  if (active.type === "alternate") {
    // The switch saves the normal screen's cursor.
    painter.text += saveCursor(normal, buffers.normal, "\x1b[?1049h");
    painter.text += `\x1b[2J${moveTo(0, 0)}`;
    painter.drawBuffer(alternate);
    painter.text += hidden + saveCursor(alternate, buffers.alt);
  } else {
    painter.text += saveCursor(normal, buffers.normal);
    // These two outlast the alternate screen's contents.
    const kept = inputModes.redoKitty(true) +
      saveCursor(alternate, buffers.alt);
    if (kept) painter.text += `\x1b[?47h${kept}\x1b[?47l`;
  }
  painter.text += modesOf(emulator);
  placeCursor(emulator, painter);
  return painter.text;
}

/** Returns the tab stops, the scroll region and the key modes of one screen. */
function settingsOf(
  { xterm: { cols, rows } }: Emulator,
  { tabs, scrollTop, scrollBottom }: BufferState,
  kittyFlags: string,
): string {
  const columns = Array.from({ length: cols }, (_, col) => col);
  const isUsual = columns.every((col) => !tabs[col] === (col % TAB_WIDTH > 0));
  const stops = columns.filter((col) => tabs[col]).map((col) =>
    `\x1b[${col + 1}G\x1bH`
  );
  const isWhole = scrollTop === 0 && scrollBottom === rows - 1;
  return (isUsual ? "" : `\x1b[3g${stops.join("")}`) +
    (isWhole ? "" : `\x1b[${scrollTop + 1};${scrollBottom + 1}r`) +
    kittyFlags;
}

/** Returns what saves the cursor as `state` has it, by `save` or by `ESC 7`. */
function saveCursor(
  buffer: IBuffer,
  state: BufferState,
  save?: string,
): string {
  const row = Math.max(state.savedY - buffer.baseY, 0);
  const setUp = moveTo(state.savedX, row) + styleOf(state.savedCurAttrData) +
    `\x1b(${designatorOf(state.savedCharset)}`;
  const fresh = `${moveTo(0, 0)}\x1b[m\x1b(B`;
  return setUp === fresh && !save ? "" : setUp + (save ?? "\x1b7") + fresh;
}

/** Of the national character sets, only the British one is told apart. */
function designatorOf(charset: Charset): string {
  return charset?.q ? "0" : charset?.["#"] && !charset["{"] ? "A" : "B";
}

function modesOf({ xterm, title, inputModes }: Emulator): string {
  const { modes, options } = xterm;
  const { isCursorHidden, decPrivateModes: cursor } = coreOf(xterm).coreService;
  const privateModes = [
    modes.applicationCursorKeysMode && 1,
    modes.originMode && 6,
    options.cursorBlink && 12,
    modes.reverseWraparoundMode && 45,
    modes.sendFocusMode && 1004,
    modes.bracketedPasteMode && 2004,
    MOUSE_MODES[modes.mouseTrackingMode],
    inputModes.mouseEncoding,
  ];
  const cursorStyle = CURSOR_STYLES[cursor.cursorStyle!] -
    Number(cursor.cursorBlink);
  return [
    ...privateModes.map((mode) => mode && `\x1b[?${mode}h`),
    !modes.wraparoundMode && "\x1b[?7l",
    isCursorHidden && "\x1b[?25l",
    modes.applicationKeypadMode && "\x1b=",
    options.convertEol && "\x1b[20h",
    cursorStyle && `\x1b[${cursorStyle} q`,
    inputModes.modifyOtherKeys && `\x1b[>4;${inputModes.modifyOtherKeys}m`,
    title && `\x1b]2;${title}\x07`,
  ].filter(Boolean).join("");
}

/** Sets the cursor, and all that affects how the next character is printed. */
function placeCursor({ xterm }: Emulator, painter: Painter): void {
  const { cols, modes, buffer: { active } } = xterm;
  const { buffers, _charsetService: sets, _inputHandler: input } = coreOf(
    xterm,
  );
  const state = active.type === "normal" ? buffers.normal : buffers.alt;
  const row = active.cursorY - (modes.originMode ? state.scrollTop : 0);
  const setPen = (pen: Pen): void => {
    painter.usePen(pen);
    painter.text += [..."()*+"].map((set, level) => {
      const charset = level === sets.glevel
        ? sets.charset
        : sets._charsets[level];
      return charset ? `\x1b${set}${designatorOf(charset)}` : "";
    }).join("") + SHIFTS[sets.glevel] + (modes.insertMode ? "\x1b[4h" : "");
  };

  const pen = input._curAttrData;
  const line = active.getLine(active.baseY + active.cursorY)!;
  const isWide = line.getCell(active.cursorX - 2)?.getWidth() === 2;
  const col = active.cursorX - (isWide ? 2 : 1);
  const last = line.getCell(col) as IBufferCell & Pen | undefined;

  // No movement lets a mark join the last character, or leaves the cursor
  // beyond a full row. Only printing that character again does.
  const mayJoin = input._parser.precedingJoinState !== 0 && last?.getChars() &&
    last.getWidth() === active.cursorX - col && styleOf(last) === styleOf(pen);
  if (last && mayJoin) {
    painter.text += moveTo(col, row);
    setPen(pen);
    if (modes.insertMode) painter.text += `\x1b[${active.cursorX - col}P`;
    painter.text += last.getChars();
    return;
  }
  const isBeyondRow = last && active.cursorX === cols;
  painter.text += moveTo(isBeyondRow ? col : active.cursorX, row);
  if (isBeyondRow) painter.print(last, cols - col);
  setPen(pen);
}
