import type { KeyModes } from "../text/extended_keys.ts";
import type { Xterm } from "./xterm.ts";

/**
 * The private mode that selects how the mouse is reported. 0 is the default.
 */
type MouseEncoding = 0 | 1005 | 1006 | 1015 | 1016;

const MOUSE_ENCODINGS = [1005, 1006, 1015, 1016];
const MAX_KITTY_DEPTH = 16;
const ALL_KITTY_FLAGS = 31;

const isSgr = (mode: number): boolean => mode === 1006 || mode === 1016;

/** Follows the modes for keys and the mouse that xterm.js does not show. */
export class InputModes implements KeyModes {
  mouseEncoding: MouseEncoding = 0;
  modifyOtherKeys = 0;
  /**
   * Each screen has a stack of the kitty protocol's flags. The last applies.
   */
  kittyStacks = { normal: [0], alternate: [0] };
  readonly #xterm: Xterm;

  constructor(xterm: Xterm, onAnswer: (text: string) => void) {
    this.#xterm = xterm;
    const on = (id: string, handle: (numbers: number[]) => unknown): void => {
      const [prefix, final] = id;
      xterm.parser.registerCsiHandler({ prefix, final }, (parameters) => {
        handle(parameters.map(Number));
        return false;
      });
    };
    on("?h", (modes) => modes.forEach((mode) => this.#setMouse(mode, true)));
    on("?l", (modes) => modes.forEach((mode) => this.#setMouse(mode, false)));
    on(">m", ([resource, level]) => {
      const resetsAll = resource === 0 && level === undefined;
      if (resource === 4 || resetsAll) this.modifyOtherKeys = level ?? 0;
    });
    on(">n", ([resource]) => resource === 4 && (this.modifyOtherKeys = 0));
    on("?u", () => onAnswer(`\x1b[?${this.kittyFlags}u`));
    on(">u", ([flags]) => {
      if (this.#stack.push(flags & ALL_KITTY_FLAGS) > MAX_KITTY_DEPTH) {
        this.#stack.shift();
      }
    });
    on("<u", ([count]) => {
      this.#stack.splice(-(count || 1));
      if (this.#stack.length === 0) this.#stack.push(0);
    });
    on("=u", ([flags, how]) => {
      const old = this.#stack.pop()!;
      const changed = how === 2
        ? old | flags
        : how === 3
        ? old & ~flags
        : flags;
      this.#stack.push(changed & ALL_KITTY_FLAGS);
    });
    xterm.parser.registerEscHandler({ final: "c" }, () => {
      this.mouseEncoding = this.modifyOtherKeys = 0;
      this.kittyStacks = { normal: [0], alternate: [0] };
      return false;
    });
  }

  get applicationCursor(): boolean {
    return this.#xterm.modes.applicationCursorKeysMode;
  }

  get kittyFlags(): number {
    return this.#stack.at(-1)!;
  }

  get #stack(): number[] {
    return this.kittyStacks[this.#xterm.buffer.active.type];
  }

  /**
   * A program that enables several encodings takes any. SGR's has no limits.
   */
  #setMouse(mode: number, isOn: boolean): void {
    const current = this.mouseEncoding;
    if (!MOUSE_ENCODINGS.includes(mode)) return;
    if (isSgr(current) ? !isSgr(mode) : !isOn && mode !== current) return;
    this.mouseEncoding = isOn ? mode as MouseEncoding : 0;
  }
}
