/** Follows the line that the kernel gathers in line mode, which has a limit. */
import {
  type Attributes,
  os,
  type Termios,
  toAttributes,
} from "../../ffi/mod.ts";

/** What the kernel does with a byte of input. */
const STORES = 0;
/** It may act on the byte instead, in a way that only shortens the line. */
const MAY_STORE = 1;
const ENDS_LINE = 2;
const EMPTIES_LINE = 3;
const ERASES = 4;
const QUOTES_NEXT = 5;

const NEWLINE = 10;
const CARRIAGE_RETURN = 13;

/** The action for each byte, under the modes that were seen last. */
let cache: { modes: Termios; actions: Uint8Array } | undefined;

function actionsUnder(modes: Termios): Uint8Array {
  if (!cache?.modes.every((byte, at) => byte === modes[at])) {
    cache = { modes, actions: toActions(toAttributes(modes)) };
  }
  return cache.actions;
}

/** Returns the keys that send a signal under these modes. */
export function signalKeys(modes: Attributes): (number | null)[] {
  const { signals, interruptChar, quitChar, suspendChar } = modes;
  return signals ? [interruptChar, quitChar, suspendChar] : [];
}

function toActions(modes: Attributes): Uint8Array {
  const actions = new Uint8Array(256).fill(STORES);
  const set = (action: number, ...bytes: (number | null)[]): void => {
    for (const byte of bytes) if (byte !== null) actions[byte] = action;
  };
  set(MAY_STORE, ...os().extraControlChars);
  set(MAY_STORE, ...signalKeys(modes));
  if (modes.ignoreCr) set(MAY_STORE, CARRIAGE_RETURN);
  if (modes.extended) set(MAY_STORE, modes.wordEraseChar);
  if (modes.extended && modes.echo) set(MAY_STORE, modes.reprintChar);
  if (modes.flowControl) set(MAY_STORE, modes.startChar, modes.stopChar);
  set(ENDS_LINE, modes.eofChar, modes.eolChar);
  if (!modes.newlineToCr) set(ENDS_LINE, NEWLINE);
  if (modes.crToNewline && !modes.ignoreCr) set(ENDS_LINE, CARRIAGE_RETURN);
  if (modes.extended) set(QUOTES_NEXT, modes.literalNextChar);
  set(ERASES, modes.eraseChar);
  set(EMPTIES_LINE, modes.killChar);
  if (!modes.noFlush) set(EMPTIES_LINE, ...signalKeys(modes));
  return actions;
}

/** The unfinished line. */
export class InputLine {
  /** In bytes. It may be too high, but never too low. */
  length = 0;
  /** Whether the kernel is certain to have stored the last byte. */
  endsWithText = false;
  /** Whether the last byte was Ctrl-V, which makes the next one literal. */
  isQuoting = false;

  copy(): InputLine {
    return Object.assign(new InputLine(), this);
  }

  clear(): void {
    this.length = 0;
    this.isQuoting = false;
  }

  /**
   * Adds bytes up to the first that does not fit the line, and returns how many
   * it has added.
   */
  add(bytes: Uint8Array, modes: Termios): number {
    const actions = actionsUnder(modes);
    const { maxLineLength } = os();
    let { length, endsWithText } = this;
    let isQuoting = this.isQuoting;
    let count = 0;
    for (; count < bytes.length; count++) {
      const action: number = isQuoting ? STORES : actions[bytes[count]];
      if (action <= MAY_STORE) {
        if (length >= maxLineLength) break;
        length++;
      } else if (action === ERASES) length = Math.max(length - 1, 0);
      else if (action !== QUOTES_NEXT) length = 0;
      isQuoting = action === QUOTES_NEXT;
      endsWithText = action === STORES;
    }
    this.length = length;
    this.endsWithText = endsWithText;
    this.isQuoting = isQuoting;
    return count;
  }
}
