import process from "node:process";

/** Stops time for all that a fake clock replaces. Returns the undoing. */
export function fakeClock() {
  const never = () => ({ ref() {}, unref() {} });
  const fakes = [
    ...["Timeout", "Interval", "Immediate"].flatMap((kind) => [
      [globalThis, `set${kind}`, never],
      [globalThis, `clear${kind}`, never],
    ]),
    [globalThis, "queueMicrotask", never],
    [process, "nextTick", never],
    [process, "hrtime", () => [0, 0]],
    [performance, "now", () => 0],
    [Date, "now", () => 0],
  ];
  const originals = fakes.map(([owner, name]) => owner[name]);
  for (const [owner, name, fake] of fakes) owner[name] = fake;
  return () =>
    fakes.forEach(([owner, name], index) => owner[name] = originals[index]);
}
