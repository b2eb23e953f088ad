/** A seeded generator: `random(n)` is an integer below n. */
export function seeded(seed: number) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  const random = (below: number) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 4) % below;
  };
  random.pick = <T>(items: readonly T[]) => items[random(items.length)];
  random.bytes = (length: number) =>
    Uint8Array.from({ length }, () => random(256));
  return random;
}
