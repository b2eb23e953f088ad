/** How many cells text takes, near enough for plain text. */

/**
 * Returns a test for a set of characters. Literals with these properties would
 * add milliseconds to every import of the package, so each is built on first use.
 */
function anyOf(characters: string): (character: string) => boolean {
  let pattern: RegExp | undefined;
  return (character) =>
    (pattern ??= new RegExp(`[${characters}]`, "u")).test(character);
}

export const isControl = anyOf("\\p{Cc}");
const isMark = anyOf("\\p{Mn}\\p{Me}\u200d");
const isWide = anyOf(
  "\\p{Emoji_Presentation}\\p{sc=Han}\u1100-\u115f\u3000-\u33ff\uac00-\ud7a3\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6",
);
const isPicture = anyOf("\\p{Extended_Pictographic}");
/** These make the character before them an emoji, which is two cells wide. */
const isWidener = anyOf("\ufe0f\\p{Emoji_Modifier}");
const isHalfFlag = anyOf("\\p{Regional_Indicator}");
const JOINER = "\u200d";

export const TAB_WIDTH = 8;
/** No real line is this wide, so one sequence moves the cursor no further. */
export const MAX_MOVE = 1000;

export function widthOf(character: string): 0 | 1 | 2 {
  if (character <= "~") return 1;
  return isMark(character) ? 0 : isWide(character) ? 2 : 1;
}

/** Follows text in which several characters can make up one emoji. */
export class WidthCounter {
  #previous = "";
  /** How many cells the last emoji or other character takes so far. */
  #cells = 0;

  /** Returns how many cells `character` adds. */
  add(character: string): number {
    const isJoined = this.#previous === JOINER && isPicture(character);
    this.#previous = character;
    const widens = this.#cells > 0 && (isJoined || isWidener(character));
    const added = widens
      ? 2 - this.#cells
      : isHalfFlag(character)
      ? 1
      : widthOf(character);
    if (added > 0) this.#cells = widens ? 2 : added;
    return added;
  }
}
