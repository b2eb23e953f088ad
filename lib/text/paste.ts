export const PASTE_START = "\x1b[200~";
export const PASTE_END = "\x1b[201~";

/** Returns what a terminal sends when `text` is pasted. */
export function toPaste(text: string, isBracketed: boolean): string {
  const typed = text.replace(/\r?\n/g, "\r");
  // An ESC in the text could end the bracket, and the rest would act as keys.
  return isBracketed
    ? PASTE_START + typed.replaceAll("\x1b", "\u241b") + PASTE_END
    : typed;
}
