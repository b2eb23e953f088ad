import { type Attributes, backend } from "../../ffi/mod.ts";
import type { Pty } from "../pty/pty.ts";

/**
 * Returns whether typing would be held back or echoed. Where the host cannot
 * know, it counts as neither.
 */
export function lineModes(pty: Pty): Pick<Attributes, "canonical" | "echo"> {
  return backend().has.modes
    ? pty.getAttributes()
    : { canonical: false, echo: false };
}
