/** The names that termios settings have in the public API. */
import type { FlagField, TermiosName } from "../libc/abi.ts";

/**
 * A terminal's termios settings, by name. A control character is a byte value,
 * or `null` when it is disabled.
 */
export interface Attributes {
  /** Input is echoed to the output (`ECHO`). */
  echo: boolean;
  /** The erase character removes a character from the screen (`ECHOE`). */
  echoErase: boolean;
  /** The kill character is followed by a newline (`ECHOK`). */
  echoKill: boolean;
  /** A newline is echoed even without `echo` (`ECHONL`). */
  echoNewline: boolean;
  /** Control characters are echoed as `^X` (`ECHOCTL`). */
  echoControl: boolean;
  /** Canonical (line) mode: input is edited and read by the line (`ICANON`). */
  canonical: boolean;
  /** The interrupt, quit and suspend characters send signals (`ISIG`). */
  signals: boolean;
  /** The word-erase, reprint and literal-next characters work (`IEXTEN`). */
  extended: boolean;
  /** Typing a signal character keeps pending input and output (`NOFLSH`). */
  noFlush: boolean;
  /** A background job that writes is stopped (`TOSTOP`). */
  stopBackgroundWrites: boolean;
  /** A carriage return in the input becomes a newline (`ICRNL`). */
  crToNewline: boolean;
  /** A newline in the input becomes a carriage return (`INLCR`). */
  newlineToCr: boolean;
  /** Carriage returns in the input are dropped (`IGNCR`). */
  ignoreCr: boolean;
  /** The top bit of each input byte is cleared (`ISTRIP`). */
  stripHighBit: boolean;
  /** A break is ignored (`IGNBRK`). */
  ignoreBreak: boolean;
  /** A break sends SIGINT (`BRKINT`). */
  breakInterrupts: boolean;
  /** Parity errors are marked, and the byte 255 is doubled (`PARMRK`). */
  markParity: boolean;
  /** The stop and start characters pause and resume output (`IXON`). */
  flowControl: boolean;
  /** The terminal sends stop and start as its input fills (`IXOFF`). */
  inputFlowControl: boolean;
  /** Any character resumes paused output (`IXANY`). */
  anyKeyResumes: boolean;
  /** Erasing removes a whole UTF-8 character (`IUTF8`). */
  utf8: boolean;
  /** Output is processed, as by `newlineToCrlf` (`OPOST`). */
  outputProcessing: boolean;
  /** A newline in the output becomes `\r\n` (`ONLCR`). */
  newlineToCrlf: boolean;
  /** Sends SIGINT; usually Ctrl-C (`VINTR`). */
  interruptChar: number | null;
  /** Sends SIGQUIT; usually Ctrl-\ (`VQUIT`). */
  quitChar: number | null;
  /** Sends SIGTSTP; usually Ctrl-Z (`VSUSP`). */
  suspendChar: number | null;
  /** Erases a character; usually DEL (`VERASE`). */
  eraseChar: number | null;
  /** Erases a word; usually Ctrl-W (`VWERASE`). */
  wordEraseChar: number | null;
  /** Erases the line; usually Ctrl-U (`VKILL`). */
  killChar: number | null;
  /** Ends the input; usually Ctrl-D (`VEOF`). */
  eofChar: number | null;
  /** Ends a line, as a newline does (`VEOL`). */
  eolChar: number | null;
  /** Resumes output; usually Ctrl-Q (`VSTART`). */
  startChar: number | null;
  /** Pauses output; usually Ctrl-S (`VSTOP`). */
  stopChar: number | null;
  /** Prints the line again; usually Ctrl-R (`VREPRINT`). */
  reprintChar: number | null;
  /** Takes the next character literally; usually Ctrl-V (`VLNEXT`). */
  literalNextChar: number | null;
  /** In non-canonical mode, how many bytes a read waits for (`VMIN`). */
  vmin: number;
  /**
   * In non-canonical mode, a read's timeout in tenths of a second (`VTIME`).
   */
  vtime: number;
}

type AttributeKind = FlagField | "character" | "count";

/** Maps each attribute to its place in `struct termios` and its C name. */
export const ATTRIBUTES: Readonly<
  Record<keyof Attributes, readonly [AttributeKind, TermiosName]>
> = {
  echo: ["c_lflag", "ECHO"],
  echoErase: ["c_lflag", "ECHOE"],
  echoKill: ["c_lflag", "ECHOK"],
  echoNewline: ["c_lflag", "ECHONL"],
  echoControl: ["c_lflag", "ECHOCTL"],
  canonical: ["c_lflag", "ICANON"],
  signals: ["c_lflag", "ISIG"],
  extended: ["c_lflag", "IEXTEN"],
  noFlush: ["c_lflag", "NOFLSH"],
  stopBackgroundWrites: ["c_lflag", "TOSTOP"],
  crToNewline: ["c_iflag", "ICRNL"],
  newlineToCr: ["c_iflag", "INLCR"],
  ignoreCr: ["c_iflag", "IGNCR"],
  stripHighBit: ["c_iflag", "ISTRIP"],
  ignoreBreak: ["c_iflag", "IGNBRK"],
  breakInterrupts: ["c_iflag", "BRKINT"],
  markParity: ["c_iflag", "PARMRK"],
  flowControl: ["c_iflag", "IXON"],
  inputFlowControl: ["c_iflag", "IXOFF"],
  anyKeyResumes: ["c_iflag", "IXANY"],
  utf8: ["c_iflag", "IUTF8"],
  outputProcessing: ["c_oflag", "OPOST"],
  newlineToCrlf: ["c_oflag", "ONLCR"],
  interruptChar: ["character", "VINTR"],
  quitChar: ["character", "VQUIT"],
  suspendChar: ["character", "VSUSP"],
  eraseChar: ["character", "VERASE"],
  wordEraseChar: ["character", "VWERASE"],
  killChar: ["character", "VKILL"],
  eofChar: ["character", "VEOF"],
  eolChar: ["character", "VEOL"],
  startChar: ["character", "VSTART"],
  stopChar: ["character", "VSTOP"],
  reprintChar: ["character", "VREPRINT"],
  literalNextChar: ["character", "VLNEXT"],
  vmin: ["count", "VMIN"],
  vtime: ["count", "VTIME"],
};

/** `ATTRIBUTES`, plus the settings that only `./node-pty` uses. */
export const ALL_MODES = {
  ...ATTRIBUTES,
  bellWhenFull: ["c_iflag", "IMAXBEL"],
  hangUpOnClose: ["c_cflag", "HUPCL"],
  secondEolChar: ["character", "VEOL2"],
} as const;

export type Modes = Partial<
  Record<keyof typeof ALL_MODES, boolean | number | null>
>;

/**
 * The settings of `cfmakeraw`, without the character size: a pseudo-terminal is
 * already 8 bits wide.
 */
export const RAW: Readonly<Partial<Attributes>> = {
  ignoreBreak: false,
  breakInterrupts: false,
  markParity: false,
  stripHighBit: false,
  newlineToCr: false,
  ignoreCr: false,
  crToNewline: false,
  flowControl: false,
  outputProcessing: false,
  echo: false,
  echoNewline: false,
  canonical: false,
  signals: false,
  extended: false,
  vmin: 1,
  vtime: 0,
};
