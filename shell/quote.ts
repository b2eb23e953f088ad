const encoder = new TextEncoder();
const decoder = new TextDecoder();
const HEX = encoder.encode("0123456789abcdef");
const IS_PLAIN = Array.from(
  { length: 256 },
  (_, byte) => /\w/.test(String.fromCharCode(byte)),
);

/** One word, and no piece of it is more than a word, in any locale. */
export function quote(text: string): string {
  const bytes = encoder.encode(text);
  const word = new Uint8Array(4 * bytes.length);
  let size = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (IS_PLAIN[byte]) word[size++] = byte;
    else {
      // As in `\x20`.
      word[size++] = 0x5c;
      word[size++] = 0x78;
      word[size++] = HEX[byte >> 4];
      word[size++] = HEX[byte & 15];
    }
  }
  return `$'${decoder.decode(word.subarray(0, size))}'`;
}
