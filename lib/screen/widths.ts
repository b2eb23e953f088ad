import { UnicodeGraphemesAddon, type Xterm } from "./xterm.ts";

type Provider = Parameters<Xterm["unicode"]["register"]>[0];

/** The add-on's table is older than the emoji in this range. */
const [FIRST_NEW, LAST_NEW] = [0x1f6d8, 0x1faff];
const EMOJI = /\p{Emoji_Presentation}/u;
const GRINNING_FACE = 0x1f600;
const [SPACE, TILDE] = [0x20, 0x7e];
/** Further marks go into the next cell, so that no cell grows without end. */
const MAX_MARKS = 64;
/** This bit of a character's properties says that it joins the last cell. */
const JOINS = 1;

/** Gives graphemes their widths, with every emoji two cells wide as in libc. */
export function useGraphemes(xterm: Xterm): void {
  const providers: Provider[] = [];
  const unicode = { register: (one: Provider) => providers.push(one) };
  new UnicodeGraphemesAddon().activate({ unicode } as never);
  const table = providers.find(({ version }) => /graphemes/.test(version))!;

  const known = (code: number): number =>
    code >= FIRST_NEW && code <= LAST_NEW &&
      EMOJI.test(String.fromCodePoint(code))
      ? GRINNING_FACE
      : code;
  const plain = table.charProperties(SPACE, 0);
  let marks = 0;
  xterm.unicode.register({
    version: table.version,
    wcwidth: (code) => table.wcwidth(known(code)),
    charProperties(code, before): number {
      // Most output is ASCII after ASCII, and this runs for each character.
      if (before === plain && code >= SPACE && code <= TILDE) return plain;
      const joinsTo = marks < MAX_MARKS ? before : 0;
      const properties = table.charProperties(known(code), joinsTo);
      marks = properties & JOINS ? marks + 1 : 0;
      return properties;
    },
  });
  xterm.unicode.activeVersion = table.version;
}
