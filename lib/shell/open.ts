/** Starts a shell, and brings it to its first prompt. */
import { now } from "../../ffi/mod.ts";
import { type PtyProcess, sessionOf } from "../pty/pty.ts";
import { spawnNow } from "../pty/spawn.ts";
import { toCall } from "./call.ts";
import type { Recipe } from "./options.ts";
import {
  loginCode,
  overrideCode,
  RC_TIMEOUT_MS,
  rcCode,
  startError,
} from "./rc.ts";
import { Runner } from "./runner.ts";
import { Strays, UNMARK } from "./strays.ts";
import { assignment } from "./words.ts";

/** The shell that a new one is a fork of, and its dump. */
interface Parent {
  readonly process: PtyProcess;
  readonly state: Uint8Array;
}

export async function open(recipe: Recipe, parent?: Parent): Promise<Runner> {
  const { program, dialect, options } = recipe;
  const strays = recipe.rc && !parent ? new Strays(recipe) : undefined;
  const { child, started, control } = spawnNow(
    program,
    dialect.args,
    strays?.marked.options ?? options,
    {
      hasControlSocket: true,
      keepsUnreadOutput: true,
      sharesSandboxOf: parent && sessionOf(parent.process).sandbox,
    },
  );
  try {
    await started;
    const runner = new Runner(child, control!, dialect);
    await finish(runner, program);
    if (parent) await runHidden(runner, program, [parent.state]);
    else if (strays) await readStartUpFiles(runner, recipe, strays);
    return runner;
  } catch (error) {
    await child.close().finally(() => strays?.end());
    options.signal?.throwIfAborted();
    throw error;
  }
}

async function readStartUpFiles(
  runner: Runner,
  recipe: Recipe,
  strays: Strays,
): Promise<void> {
  const deadline = now() + RC_TIMEOUT_MS;
  const login = await loginCode(strays.marked, runner.process);
  const goBack = `${assignment("_openpt_value", runner.cwd)}
\\builtin cd -- "$_openpt_value"`;
  await runHidden(runner, `the rc file of ${recipe.program}`, [
    rcCode(recipe, login),
    [overrideCode(recipe), goBack, UNMARK].join("\n"),
  ], deadline);
}

/** Runs commands whose output and status are in no result. */
async function runHidden(
  runner: Runner,
  subject: string,
  commands: (string | Uint8Array)[],
  deadline?: number,
): Promise<void> {
  for (const command of [...commands, "\\builtin :"]) {
    runner.start(command);
    await finish(runner, subject, deadline && Math.max(deadline - now(), 0));
  }
}

async function finish(
  runner: Runner,
  subject: string,
  timeout?: number,
): Promise<void> {
  const { state, code, output } = await runner.result(
    toCall({ until: "done", timeout }),
  );
  if (state === "done") return;
  const fate = state === "closed" ? `ended with ${code}` : "did not finish";
  throw startError(subject, fate, output);
}
