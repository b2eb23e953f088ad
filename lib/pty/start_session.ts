import { backend } from "../../ffi/mod.ts";
import { waiter } from "../io/waiter.ts";
import type { ChildSession } from "./child_session.ts";
import type { Launch } from "./launch.ts";
import { Session } from "./session.ts";
import type { Terminal } from "./terminal.ts";
import { TreeSession } from "./tree_session.ts";

/**
 * Starts a child. The waiter is opened first, because opening can fail, and a
 * failure must not leave a child running.
 */
export function startSession(terminal: Terminal, launch: Launch): ChildSession {
  const Kind = backend().has.jobControl ? Session : TreeSession;
  return waiter().whileOpen(() => new Kind(terminal, launch));
}
