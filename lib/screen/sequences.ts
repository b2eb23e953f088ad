/** Cuts output between escape sequences, and takes the queries out of it. */
// deno-lint-ignore-file no-control-regex -- these patterns are about controls
import { Buffer } from "node:buffer";

const { raw } = String;
const ESC = 0x1b;
/**
 * The first UTF-8 byte of the 8-bit controls, some of which start a sequence.
 */
const C1_LEAD = 0xc2;
const C1_INTRODUCERS = [0x90, 0x98, 0x9b, 0x9d, 0x9e, 0x9f];
/** A longer string, such as a large image, is dropped. */
const MAX_SEQUENCE_BYTES = 1024 * 1024;
/** How much of a long sequence's start is enough to tell its kind. */
const HEAD_BYTES = 256;

// The patterns read bytes as Latin-1, and follow the parser of xterm.js.
/** Controls that act within a sequence, and do not end it. */
const PASSING = raw`\0-\x17\x19\x1c-\x1f\x7f`;
const start = (character: string, c1: string): string =>
  raw`(?:\x1b[${PASSING}]*${character}|\xc2${c1})`;
const [CSI, OSC, DCS] = [
  start(raw`\[`, raw`\x9b`),
  start(raw`\]`, raw`\x9d`),
  start("P", raw`\x90`),
];

/** Matches the start of a sequence that has not yet ended. */
const UNFINISHED = new RegExp(
  `^(?:${
    [
      raw`\x1b[${PASSING} -/]*$`,
      raw`${CSI}[${PASSING} -?]*$`,
      raw`${OSC}(?![^]*(?:[\x07\x18\x1a]|\xc2[\x80-\x9f]))`,
      raw`${DCS}[${PASSING} -?]*(?:$|[@-~](?![^]*(?:[\x18\x1a]|\xc2[\x80-\x9f])))`,
      raw`${start("[X^_]", raw`[\x98\x9e\x9f]`)}[${PASSING} -~]*$`,
    ].join("|")
  })`,
);
/** A last ESC counts too, as it may be half of the end of a string. */
const PARTIAL_CHARACTER =
  /(?:\x1b|[\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{2})$/;

const PARAMETERS = raw`[${PASSING}\d:;]*`;
const prefix = (characters: string): string =>
  raw`(?:[${PASSING}]*[${characters}])`;
/** Queries, and window operations, which only the mirror may send. */
const CSI_QUERY = [
  raw`${prefix("=>?")}?${PARAMETERS}[cnt]`,
  raw`${prefix("?")}?${PARAMETERS}\$[${PASSING}]*p`,
  raw`${prefix("?")}${PARAMETERS}[muS]`,
  raw`${prefix(">")}${PARAMETERS}q`,
].join("|");
/** Matches a whole CSI query, or the start of an OSC or a DCS query. */
const QUERY = new RegExp(
  [
    raw`${CSI}(?:${CSI_QUERY})`,
    raw`(${OSC}0*(?:[45]|1\d|52);)(?=[^\x07\x18\x1a\x1b\xc2?]*\?)`,
    raw`(${DCS}${PARAMETERS}[$+][${PASSING}]*q)`,
  ].join("|"),
  "g",
);
const NOT_PASSING = new RegExp(`[^${PASSING}]`, "g");

/** These start strings that no terminal acts on. */
const [UNKNOWN_OSC, UNKNOWN_DCS] = ["\x1b]99999;", "\x1bPz"];
const INVALID_CSI = "\x1b[0?";
/** Ends a string. Elsewhere it does nothing. */
const STRING_TERMINATOR = "\x1b\\";

const toBuffer = (bytes: Uint8Array): Buffer =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/**
 * Returns one character for each byte. Deno searches such a string much faster
 * than a Buffer.
 */
export const toLatin1 = (bytes: Uint8Array): string =>
  toBuffer(bytes).toString("latin1");

/**
 * Holds back a character or a sequence that a chunk ends in. Between two chunks
 * the emulator is then in no sequence, so a mirror can start there.
 */
export class SequenceSplitter {
  /** The start of an unfinished sequence. */
  #held: Uint8Array[] = [];
  #heldBytes = 0;
  /** The first bytes of what is held, as Latin-1. */
  #head = "";
  #partialCharacter: Buffer = Buffer.alloc(0);

  /** Returns what is complete now that `chunk` has come. */
  push(chunk: Uint8Array): Uint8Array {
    let bytes = toBuffer(chunk);
    if (this.#partialCharacter.length > 0) {
      bytes = Buffer.concat([this.#partialCharacter, bytes]);
    }
    const last = bytes.toString("latin1", Math.max(bytes.length - 3, 0));
    const end = bytes.length - (PARTIAL_CHARACTER.exec(last)?.[0].length ?? 0);
    this.#partialCharacter = bytes.subarray(end);
    bytes = bytes.subarray(0, end);

    // A new sequence ends any earlier one, so only the last can be unfinished.
    const at = lastIntroducer(bytes);
    if (at < 0 && !this.#head) return bytes;
    const rest = bytes.subarray(Math.max(at, 0));
    const text = (at < 0 ? this.#head : "") + rest.toString("latin1");
    if (!UNFINISHED.test(text)) return this.#release(bytes);
    const complete = at < 0
      ? rest.subarray(0, 0)
      : endLastString(this.#release(bytes.subarray(0, at)), rest);
    this.#head = text.slice(0, HEAD_BYTES);
    this.#heldBytes += rest.length;
    if (this.#heldBytes > MAX_SEQUENCE_BYTES) this.#held = [];
    else this.#held.push(rest);
    return complete;
  }

  /** Returns all that is held, at the end of the output. */
  flush(): Uint8Array {
    return this.#release(this.#partialCharacter);
  }

  /** Returns the held bytes, and then `bytes`. */
  #release(bytes: Buffer): Buffer {
    if (!this.#head) return bytes;
    const held = this.#heldBytes > MAX_SEQUENCE_BYTES
      ? [Buffer.from(standInFor(this.#head))]
      : this.#held;
    [this.#held, this.#heldBytes, this.#head] = [[], 0, ""];
    return Buffer.concat([...held, bytes]);
  }
}

/** The rest of a dropped sequence must still end where it would have. */
function standInFor(head: string): string {
  if (new RegExp(`^${OSC}`).test(head)) return UNKNOWN_OSC;
  return new RegExp(`^${CSI}`).test(head) ? INVALID_CSI : UNKNOWN_DCS;
}

/** An ESC also ends the string before it, even while that ESC is held back. */
function endLastString(bytes: Buffer, held: Buffer): Buffer {
  const at = held[0] === ESC ? lastIntroducer(bytes) : -1;
  return at >= 0 && UNFINISHED.test(bytes.toString("latin1", at))
    ? Buffer.concat([bytes, Buffer.from(STRING_TERMINATOR)])
    : bytes;
}

function lastIntroducer(bytes: Buffer): number {
  const escape = bytes.lastIndexOf(ESC);
  const after = bytes.subarray(escape + 1);
  for (let at = after.length; at > 0;) {
    at = after.lastIndexOf(C1_LEAD, at - 1);
    if (at >= 0 && C1_INTRODUCERS.includes(after[at + 1])) {
      return escape + 1 + at;
    }
  }
  return escape;
}

/**
 * Returns whole sequences without the queries, which each viewer would answer.
 */
export function forViewers(bytes: Uint8Array): Uint8Array {
  const text = toLatin1(bytes);
  const filtered = text.replace(QUERY, (query, osc, dcs) => {
    // A string stays one, so the viewer finds its end where the emulator did.
    if (osc || dcs) return osc ? UNKNOWN_OSC : UNKNOWN_DCS;
    // The terminator keeps what is before and after from joining.
    return STRING_TERMINATOR + query.replace(NOT_PASSING, "");
  });
  return filtered === text ? bytes : Buffer.from(filtered, "latin1");
}
