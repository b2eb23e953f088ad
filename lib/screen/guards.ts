/** Keeps a program's output from crashing xterm.js, or holding up the host. */
import type { Size } from "../../ffi/mod.ts";
import { coreOf } from "./internals.ts";
import type { Xterm } from "./xterm.ts";

/** xterm.js repeats these CSI sequences as often as asked, even for minutes. */
const REPEATING = "ILMSTZ";
const MAX_REPEATS = 1000;
const MAX_LINKS = 2000;
/** Other terminals ignore a longer target too. */
const MAX_LINK_LENGTH = 2083;

/** `onCaught` is called for each sequence that no viewer must be sent. */
export function addGuards(xterm: Xterm, onCaught: () => void): void {
  const guard = (id: string, catches: (first: number) => boolean): void => {
    const prefix = id.slice(0, -1) || undefined;
    xterm.parser.registerCsiHandler(
      { prefix, final: id.at(-1)! },
      ([first]) => {
        const isCaught = catches(Number(first));
        if (isCaught) onCaught();
        return isCaught;
      },
    );
  };
  for (const final of REPEATING) guard(final, (count) => count > MAX_REPEATS);
  guard("b", (count) => isLongRepeat(xterm, count));
  for (const id of ["J", "?J"]) {
    guard(id, (mode) => mode === 1 && eraseAllFromLastCell(xterm));
  }
  limitLinks(xterm);
}

/**
 * Resizes, and repairs what would make xterm.js 6.0 throw at a later resize or
 * scroll.
 */
export function resizeSafely(xterm: Xterm, { cols, rows }: Size): void {
  const isNarrower = cols < xterm.cols;
  xterm.resize(cols, rows);
  if (isNarrower) eraseCutCharacters(xterm);
  const { normal, alt } = coreOf(xterm).buffers;
  // An unused alternate screen keeps its old capacity, and gains a scrollback.
  alt.lines.maxLength = rows;
  // Without a scrollback, reflowing moves the screen beyond the last line.
  normal.ybase = normal.ydisp = Math.min(
    normal.ybase,
    Math.max(normal.lines.length - rows, 0),
  );
}

/**
 * A narrower screen can leave half of a wide character in the last column.
 * xterm.js 6.0 throws when it later reflows such a line.
 */
function eraseCutCharacters(xterm: Xterm): void {
  const { normal, alt } = coreOf(xterm).buffers;
  const last = xterm.cols - 1;
  for (const buffer of [normal, alt]) {
    for (let row = 0; row < buffer.lines.length; row++) {
      const line = buffer.lines.get(row);
      if (line.getWidth(last) === 2) line.setCell(last, buffer.getNullCell());
    }
  }
}

/** `CSI b` repeats the last character with all of its marks. */
function isLongRepeat(xterm: Xterm, count: number): boolean {
  const { baseY, cursorX, cursorY } = xterm.buffer.active;
  const repeated = xterm.buffer.active.getLine(baseY + cursorY)
    ?.translateToString(false, Math.max(cursorX - 2, 0), cursorX);
  return count > MAX_REPEATS ||
    count * (repeated?.length ?? 1) > 2 * MAX_REPEATS;
}

/**
 * xterm.js 6.0 throws if a program erases up to the last cell before anything
 * has scrolled, and never renders again. That erase is the same as erasing all.
 * Returns whether this was that case.
 */
function eraseAllFromLastCell(xterm: Xterm): boolean {
  const { cursorX, cursorY, length } = xterm.buffer.active;
  if (cursorX < xterm.cols - 1 || cursorY < length - 1) return false;
  return coreOf(xterm)._inputHandler.eraseInDisplay({ params: [2] });
}

/**
 * xterm.js keeps every link until its line scrolls away, even one that was
 * overwritten. A status line with a link would take memory without end.
 */
function limitLinks(xterm: Xterm): void {
  const links = coreOf(xterm)._oscLinkService;
  const register = links.registerLink.bind(links);
  links.registerLink = (link) => {
    if (links._dataByLinkId.size >= MAX_LINKS) {
      const [oldest] = links._dataByLinkId.values();
      for (const marker of [...oldest.lines]) marker.dispose();
    }
    const length = link.uri.length + (link.id?.length ?? 0);
    return register(length > MAX_LINK_LENGTH ? { uri: "" } : link);
  };
}
