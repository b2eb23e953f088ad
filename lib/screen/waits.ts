/** The waits of a `Screen` that take more than one condition. */
import { InputProbe } from "../drive/input_probe.ts";
import { describePatterns } from "../text/match.ts";
import type { WaitOptions } from "../drive/wait.ts";
import { now } from "../../ffi/mod.ts";
import { type Display, OUTPUT_ENDED } from "./display.ts";
import { findCell, type Point, textOf } from "./text.ts";

/** A program may ask for the mouse just after it has drawn its first frame. */
const MOUSE_GRACE_MS = 1000;

/** Gives the text once the screen has looked the same for `quietMs`. */
export async function waitForIdle(
  display: Display,
  quietMs: number,
  options: WaitOptions,
): Promise<string> {
  const { xterm } = display.emulator;
  let changedAt = now();
  let shown: string | undefined;
  let wasIdle = false;
  // Equal lines that scroll by are a change, though the cells stay the same.
  const scrolls = xterm.onScroll(() => shown = undefined);
  try {
    const what = `the screen to stay unchanged for ${quietMs} ms`;
    return await display.wait(what, options, (checkAgainIn) => {
      if (display.endReason === OUTPUT_ENDED) return textOf(xterm);
      if (display.endReason) return undefined;
      const current = textOf(xterm, { styles: true });
      if (current !== shown) {
        [shown, changedAt, wasIdle] = [current, now(), false];
      }
      const left = changedAt + quietMs - now();
      if (left <= 0 && wasIdle) return textOf(xterm);
      // If the host was busy, output may still be unread. So this checks twice.
      wasIdle = left <= 0;
      checkAgainIn(Math.max(left, 1));
    });
  } finally {
    scrolls.dispose();
  }
}

/**
 * Gives the place to use the mouse at, once a pattern is on the screen, and
 * once the program has asked for the mouse or has had its chance to.
 */
export function waitForTarget(
  display: Display,
  target: Point | (string | RegExp)[],
  options: WaitOptions,
): Promise<Point> {
  const { xterm } = display.emulator;
  const isPattern = Array.isArray(target);
  const probe = new InputProbe(display.pty);
  let foundAt: number | undefined;
  const find = (): Point | undefined =>
    isPattern ? findCell(xterm, target) ?? undefined : target;
  const what = isPattern ? describePatterns(target) : "the mouse";
  return display.wait(what, options, (checkAgainIn) => {
    const point = find();
    if (!point || xterm.modes.mouseTrackingMode !== "none") return point;
    foundAt ??= now();
    const isOver = display.endReason || now() - foundAt >= MOUSE_GRACE_MS;
    if (isOver || display.waitsForUser(probe)) return point;
    checkAgainIn(probe.interval);
  }, find);
}
