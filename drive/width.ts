/** How many cells text takes, near enough for plain text. */

const MARK = /[\p{Mn}\p{Me}\u200d]/u;
const WIDE =
  /[\p{Emoji_Presentation}\p{sc=Han}\u1100-\u115f\u3000-\u33ff\uac00-\ud7a3\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6]/u;

export const TAB_WIDTH = 8;
/** No real line is this wide, so one sequence moves the cursor no further. */
export const MAX_MOVE = 1000;

export function widthOf(character: string): 0 | 1 | 2 {
  if (character <= "~") return 1;
  return MARK.test(character) ? 0 : WIDE.test(character) ? 2 : 1;
}
