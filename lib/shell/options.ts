/** Turns the options of `openShell` into those of a spawn. */
import { backend } from "../../ffi/mod.ts";
import { toRestrictions } from "../pty/restrictions.ts";
import { ALL_OPTIONS } from "../pty/spawn.ts";
import type { SpawnOptions } from "../pty/spawn_options.ts";
import {
  checkBoolean,
  checkObject,
  checkOptions,
  checkPath,
  wrongType,
} from "../validate.ts";
import { bash } from "./bash.ts";
import type { Dialect } from "./dialect.ts";
import type { ShellOptions } from "./types.ts";
import { zsh } from "./zsh.ts";

/** A file's name, as in `bash`, `bash5` or `zsh-5.9`. */
const SHELL_NAME = /(?:^|\/)(bash|zsh)(?:[-.\d][^/]*)?$/;

const OPTIONS = [
  "shell",
  "rc",
  ...ALL_OPTIONS.filter((name) => !["stdin", "stderr", "argv0"].includes(name)),
];

const VARIABLES: Readonly<Record<string, string>> = {
  ...Object.fromEntries(
    ["", "GIT_", "GH_", "MAN", "SYSTEMD_", "AWS_", "PSQL_", "BAT_"]
      .map((program) => [`${program}PAGER`, "cat"]),
  ),
  // bash would cut the person's own history down to its default size.
  HISTFILE: "",
};

/** How to start a shell. It holds no relative path, so a fork can use it too. */
export interface Recipe {
  readonly program: string;
  readonly dialect: Dialect;
  readonly rc: boolean;
  readonly options: SpawnOptions & Pick<ShellOptions, "cols" | "rows"> & {
    readonly env: NonNullable<SpawnOptions["env"]>;
  };
}

export function toRecipe(given: ShellOptions): Recipe {
  const { shell = "bash", rc = false, env = {}, cwd } = checkOptions(
    given,
    OPTIONS,
  );
  const name = checkPath("shell", shell);
  const kind = SHELL_NAME.exec(name)?.[1];
  if (!kind) throw wrongType("shell", "bash or zsh, by name or path", shell);
  const directory = cwd === undefined
    ? undefined
    : backend().absolutePath(`${checkPath("cwd", cwd)}/.`);
  return {
    program: name.includes("/")
      ? backend().absolutePath(name, directory)
      : name,
    dialect: kind === "bash" ? bash : zsh,
    rc: checkBoolean("rc", rc),
    options: {
      ...given,
      ...toRestrictions(given, directory),
      env: {
        ...VARIABLES,
        ...checkObject("env", env),
        PROMPT_COMMAND: undefined,
      },
    },
  };
}
