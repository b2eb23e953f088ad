/** How many cells text takes, near enough for plain text. */

const MARK = /[\p{Mn}\p{Me}\u200d]/u;
const WIDE =
  /[\p{Emoji_Presentation}\p{sc=Han}\u1100-\u115f\u3000-\u33ff\uac00-\ud7a3\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6]/u;
const JOINER = "\u200d";
const PICTURE = /\p{Extended_Pictographic}/u;
/** These make the character before them an emoji, which is two cells wide. */
const WIDENS = /\ufe0f|\p{Emoji_Modifier}/u;
const HALF_FLAG = /\p{Regional_Indicator}/u;

export const TAB_WIDTH = 8;
/** No real line is this wide, so one sequence moves the cursor no further. */
export const MAX_MOVE = 1000;

export function widthOf(character: string): 0 | 1 | 2 {
  if (character <= "~") return 1;
  return MARK.test(character) ? 0 : WIDE.test(character) ? 2 : 1;
}

/** Follows text in which several characters can make up one emoji. */
export class WidthCounter {
  #previous = "";
  /** How many cells the last emoji or other character takes so far. */
  #cells = 0;

  /** Returns how many cells `character` adds. */
  add(character: string): number {
    const isJoined = this.#previous === JOINER && PICTURE.test(character);
    this.#previous = character;
    const widens = this.#cells > 0 && (isJoined || WIDENS.test(character));
    const added = widens
      ? 2 - this.#cells
      : HALF_FLAG.test(character)
      ? 1
      : widthOf(character);
    if (added > 0) this.#cells = widens ? 2 : added;
    return added;
  }
}
