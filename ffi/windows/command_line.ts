/** Windows gives a program one line, which the program splits into arguments. */
import { currentRuntime } from "../platform.ts";
import type { Program } from "../unix/spawn/types.ts";
import { hostVariables } from "./environment.ts";
import { absolutePath, spawnError, systemDirectory } from "./paths.ts";

/** The longest line of `CreateProcessW`, without its NUL, and of cmd.exe. */
const [MAX_LINE, MAX_BATCH_LINE] = [32766, 8191];
/** The path is a full one, so it has lost any trailing dots and spaces. */
const BATCH_FILE = /\.(?:bat|cmd)$/i;

/**
 * Returns the file to start, its folder, and the line from which it reads the
 * arguments back.
 */
export function toCommandLine(
  program: Program,
  rawArguments?: string,
): { path: string; cwd: string | undefined; line: string } {
  const [name, ...args] = program.argv;
  // cmd.exe would take the `/c` in `C:/…/cmd.exe` for a switch.
  const argv0 = name === program.name ? name.replaceAll("/", "\\") : name;
  const isBatch = BATCH_FILE.test(program.path);
  const refuse = (reason: string): never => {
    throw spawnError(program, "EINVAL", reason);
  };
  if (!isBatch && argv0.includes('"')) refuse("argv0 must not contain a quote");
  const broken = isBatch ? args.findIndex((arg) => /[\r\n]/.test(arg)) : -1;
  if (broken >= 0) {
    refuse(
      `args[${broken}] has a line break, which a batch file cannot be given`,
    );
  }
  const cwd = isBatch
    ? withoutPrefix(program.cwd ?? absolutePath("."))
    : program.cwd;
  if (isBatch && cwd!.startsWith("\\\\")) {
    refuse(
      "a batch file cannot run in a network folder, which cmd.exe would leave",
    );
  }
  const path = isBatch ? `${systemDirectory()}\\cmd.exe` : program.path;
  if (isBatch && rawArguments !== undefined) {
    // Such a line is code for cmd.exe, and so needs the permission to run that.
    currentRuntime().checkRun?.(
      { ...program, name: "cmd.exe", path },
      hostVariables,
    );
  }
  const rest = rawArguments ??
    args.map(isBatch ? quoteForCmd : quote).join(" ");
  // No AutoRun command, `%cd:~,%` works, `!` is plain, and only the outer quotes go.
  const line = isBatch
    ? `cmd.exe /d /e:on /v:off /s /c "${
      quoteForCmd(withoutPrefix(program.path))
    } ${rest}"`
    : `${/[\s]|^$/.test(argv0) ? `"${argv0}"` : argv0} ${rest}`.trimEnd();
  const max = isBatch ? MAX_BATCH_LINE : MAX_LINE;
  if (line.length > max) {
    const reason = `the command line has more than ${max} characters`;
    throw spawnError(program, "E2BIG", reason);
  }
  return { path, cwd, line };
}

/** cmd.exe does not understand a path that starts with `\\?\` or `\\.\`. */
function withoutPrefix(path: string): string {
  return path.replace(/^\\\\[?.]\\(?=[a-z]:)/i, "")
    .replace(/^\\\\[?.]\\UNC\\/i, "\\\\");
}

/** Backslashes count as escapes only before a quote. */
function inQuotes(text: string, escapedQuote: string): string {
  const escaped = `${text}"`
    .replace(
      /\\+"?/g,
      (run) => run.endsWith('"') ? run.slice(0, -1) + run : run,
    )
    .slice(0, -1).replaceAll('"', escapedQuote);
  return `"${escaped}"`;
}

function quote(arg: string): string {
  // The runtimes of MinGW and MSYS expand some of the others outside quotes.
  return /^[^\s"'*?{[]+$/.test(arg) ? arg : inQuotes(arg, '\\"');
}

/**
 * A doubled quote keeps cmd.exe inside the quotes, where only `%` is special.
 * Each `%` is followed by an expansion to nothing, so it starts no variable's name.
 */
function quoteForCmd(arg: string): string {
  if (/^[\w#$*+./:?@\\-]*[\w#$*+./:?@-]$/.test(arg)) return arg;
  return inQuotes(arg, '""').replaceAll("%", "%%cd:~,%");
}
