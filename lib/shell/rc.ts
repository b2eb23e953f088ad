/** Gives a shell the user's own set-up. */
import { backend } from "../../ffi/mod.ts";
import { waiter } from "../io/waiter.ts";
import { type PtyProcess, sessionOf } from "../pty/pty.ts";
import { spawnNow } from "../pty/spawn.ts";
import type { Recipe } from "./options.ts";
import { MERGE_PATH, SAVE_PATH } from "./path.ts";
import { readRecords } from "./records.ts";
import { Transcript } from "./transcript.ts";
import { assignment } from "./words.ts";

/** For all start-up files together. Closing a shell can take a second more. */
export const RC_TIMEOUT_MS = 8000;

/** `env` prints this after the other variables. */
const END = "_OPENPT_END=";
/** Works in sh, bash, zsh and fish. The descriptor is a socket to the host. */
const print = (fd: number): string => `/usr/bin/env -0 ${END} >&${fd}`;
/**
 * The shell starts the login shell, so that Deno needs to allow only that. As a
 * login shell, bash 3 closes descriptors 3 to 19, which no other can go beyond.
 */
const LOGIN = `exec 7<&0 0<&1; ${print(7)}
set -- "\${1:-\${SHELL:-$0}}"
case \${1##*/} in
  bash*) exec "$1" -c 'exec 27<&7; exec "$0" -l -i -c "${print(27)}"' "$1" ;;
  *) exec "$1" -l -i -c '${print(7)}' ;;
esac`;
/** Keep oh-my-zsh from asking about an update, and from starting tmux. */
const UNATTENDED = {
  DISABLE_AUTO_UPDATE: "true",
  ZSH_TMUX_AUTOSTARTED: "true",
};
const IDENTIFIER = /^[A-Za-z_]\w*$/;
/** These describe the login shell itself. */
const OWN = /^(?:_|SHLVL|PWD|OLDPWD|SHELLOPTS|BASHOPTS|PROMPT_COMMAND)$/;

/** Values are bytes, as they need not be UTF-8. */
type Variables = Map<string, Uint8Array>;
const decoder = new TextDecoder();

/**
 * Runs the user's login shell on a terminal of its own, under the same
 * restrictions. Returns the code that makes its changes to the environment.
 */
export async function loginCode(
  { program, dialect, options }: Recipe,
  shell: PtyProcess,
): Promise<string> {
  // A sandboxed child does not inherit SHELL.
  const isInherited = !options.clearEnv && !("SHELL" in options.env);
  const login = isInherited && backend().hostVariables().get("SHELL") || "";
  const { child, started, control } = spawnNow(
    program,
    [...dialect.plainArgs, "-c", LOGIN, program, login],
    { ...options, env: { ...UNATTENDED, ...options.env } },
    {
      hasControlSocket: true,
      keepsUnreadOutput: true,
      sharesSandboxOf: sessionOf(shell).sandbox,
    },
  );
  const transcript = new Transcript(child.pty);
  const lists: Variables[] = [new Map()];
  const { promise, resolve } = Promise.withResolvers<string>();
  const cancel = waiter().after(RC_TIMEOUT_MS, () => resolve("did not finish"));
  try {
    await started;
    readRecords(control!, (record) => {
      const name = decoder.decode(record).split("=", 1)[0];
      if (`${name}=` === END) lists.push(new Map());
      else if (IDENTIFIER.test(name) && !OWN.test(name)) {
        lists.at(-1)!.set(name, record.subarray(name.length + 1));
      }
    }).then(() => child.status)
      .then(
        ({ code }) => resolve(`ended with ${code}`),
        () => resolve("ended"),
      );
    const fate = await promise;
    if (lists.length > 2) {
      return changes(lists[0], lists[1], child.pty.path, shell.pty.path);
    }
    await new Promise<void>((resolve) => transcript.finish(resolve));
    throw startError("the login shell", fate, transcript.take(Infinity).output);
  } finally {
    cancel();
    await child.close();
  }
}

/** Returns the code that reads the rc file, after the code from the login shell. */
export function rcCode(recipe: Recipe, login: string): string {
  return [
    SAVE_PATH,
    // As they are not exported, no program that a command runs sees them.
    ...Object.entries(UNATTENDED).map((pair) => pair.join("=")),
    login,
    MERGE_PATH,
    overrideCode(recipe),
    recipe.dialect.rc,
    MERGE_PATH,
  ].join("\n");
}

/** Returns the code that puts `env` back, after files that may have changed it. */
export function overrideCode({ options }: Recipe): string {
  return Object.entries(options.env)
    .filter(([name]) => IDENTIFIER.test(name) && name !== "PROMPT_COMMAND")
    .map(([name, value]) => exportCode(name, value)).join("\n");
}

export function startError(
  subject: string,
  fate: string,
  output: string,
): Error {
  const said = JSON.stringify(output.slice(-400));
  return new Error(`Cannot open a shell: ${subject} ${fate}; it wrote ${said}`);
}

function changes(
  before: Variables,
  after: Variables,
  loginTerminal: string,
  terminal: string,
): string {
  return [...new Set([...before.keys(), ...after.keys()])]
    .filter((name) => String(before.get(name)) !== String(after.get(name)))
    .map((name) => {
      const value = after.get(name);
      // As in `GPG_TTY=$(tty)`.
      const isTerminal = decoder.decode(value) === loginTerminal;
      return exportCode(name, isTerminal ? terminal : value);
    }).join("\n");
}

/** `eval` keeps a read-only variable from stopping the others. */
function exportCode(name: string, value?: string | Uint8Array): string {
  if (value === undefined) return `\\builtin eval 'builtin unset -v ${name}'`;
  return `${assignment("_openpt_value", value)}
\\builtin eval 'builtin export ${name}="$_openpt_value"'`;
}
