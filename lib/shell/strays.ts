/**
 * Ends what the start-up files of a shell that failed to open have left behind.
 * A daemon such as tmux leaves both its parent and its session, so it is known
 * by a variable that it has inherited. That takes Linux's /proc.
 */
import { now } from "../../ffi/mod.ts";
import { sleep } from "../io/sleep.ts";
import { DEFAULT_GRACE_MS } from "../pty/child_session.ts";
import { spawnNow } from "../pty/spawn.ts";
import { sh } from "./dialect.ts";
import type { Recipe } from "./options.ts";

const MARK = "_OPENPT_START";
const CHECK_MS = 20;
/** The exit code of `SIGNAL_MARKED` if it has reached a process. */
const FOUND = 7;

/**
 * Sends the signal $2 to each process with the variable $1. The shell does the
 * search, so that Deno needs no more permissions.
 */
const SIGNAL_MARKED = sh`
code=0
for file in /proc/[0-9]*/environ; do
  while IFS= read -r -d '' variable; do
    [[ $variable == "$1" ]] || continue
    pid=\${file#/proc/}
    kill "-$2" "\${pid%/*}" && code=${String(FOUND)}
    break
  done <"$file"
done >/dev/null 2>&1
exit $code`;

/** The code that leaves a shell's later programs unmarked. */
export const UNMARK = `\\builtin unset ${MARK}`;

export class Strays {
  /** The recipe for the shells that read start-up files. */
  readonly marked: Recipe;
  readonly #recipe: Recipe;
  readonly #id = crypto.randomUUID();

  constructor(recipe: Recipe) {
    const { options } = this.#recipe = recipe;
    const env = { ...options.env, [MARK]: this.#id };
    this.marked = { ...recipe, options: { ...options, env } };
  }

  /** Sends SIGTERM, and then SIGKILL to what stays. Never rejects. */
  async end(): Promise<void> {
    // A search inside a sandbox cannot reach them, and one outside would run
    // the shell's program unconfined.
    if (this.#recipe.options.sandbox) return;
    for (const signal of ["TERM", "KILL"]) {
      const end = now() + DEFAULT_GRACE_MS;
      let isLeft = await this.#signal(signal);
      while (isLeft && now() < end) {
        await sleep(CHECK_MS);
        isLeft = await this.#signal(signal === "KILL" ? signal : "0");
      }
      if (!isLeft) return;
    }
  }

  /** Returns whether any process has got the signal. */
  async #signal(signal: string): Promise<boolean> {
    const { program, dialect, options } = this.#recipe;
    const words = [SIGNAL_MARKED, program, `${MARK}=${this.#id}`, signal];
    try {
      const { child, started } = spawnNow(
        program,
        [...dialect.plainArgs, "-c", ...words],
        {
          ...options,
          env: { ...options.env, BASH_ENV: undefined, LC_ALL: "C" },
          signal: undefined,
        },
      );
      try {
        await started;
        return (await child.status).code === FOUND;
      } finally {
        await child.close();
      }
    } catch {
      // The caller has a better error to give.
      return false;
    }
  }
}
