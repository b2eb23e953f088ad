/**
 * The state that xterm.js 6 has no public API for. Only `toAnsi`, `mirror` and
 * the guards depend on it.
 */
import type { IBufferCell, Xterm } from "./xterm.ts";

/** The colours and styles of a cell, or those that new text will get. */
export interface Pen extends Omit<IBufferCell, "getChars" | "getWidth"> {
  hasExtendedAttrs(): number;
  getUnderlineStyle(): number;
  readonly extended: {
    readonly underlineStyle: number;
    readonly underlineColor: number;
    readonly urlId: number;
  };
}

/** Maps ASCII to other characters, such as lines for drawing. */
export type Charset = Record<string, string | undefined> | undefined;

/** The normal screen or the alternate one. */
export interface BufferState {
  readonly scrollTop: number;
  readonly scrollBottom: number;
  readonly tabs: Record<number, boolean | undefined>;
  readonly savedX: number;
  /** Counted from the top of the scrollback. */
  readonly savedY: number;
  readonly savedCurAttrData: Pen;
  readonly savedCharset: Charset;
  /** How many lines are above the screen, and above the part that is shown. */
  ybase: number;
  ydisp: number;
  readonly lines: {
    readonly length: number;
    maxLength: number;
    get(row: number): {
      getWidth(col: number): number;
      setCell(col: number, cell: IBufferCell): void;
    };
  };
  getNullCell(): IBufferCell;
}

interface Link {
  readonly id?: string;
  readonly uri: string;
}

interface Core {
  readonly buffers: { readonly normal: BufferState; readonly alt: BufferState };
  readonly coreService: {
    readonly isCursorHidden: boolean;
    readonly decPrivateModes: { cursorStyle?: string; cursorBlink?: boolean };
  };
  readonly _charsetService: {
    readonly charset: Charset;
    readonly glevel: number;
    readonly _charsets: Charset[];
  };
  readonly _inputHandler: {
    readonly _curAttrData: Pen;
    eraseInDisplay(parameters: { params: number[] }): boolean;
    /** `precedingJoinState` is not 0 while a mark could join the last cell. */
    readonly _parser: { readonly precedingJoinState: number };
  };
  readonly _oscLinkService: {
    getLinkData(id: number): Link | undefined;
    registerLink(link: Link): number;
    /** Oldest first. A link is forgotten once its markers are disposed of. */
    readonly _dataByLinkId: Map<number, { lines: { dispose(): void }[] }>;
  };
}

export function coreOf(xterm: Xterm): Core {
  return Reflect.get(xterm, "_core");
}
