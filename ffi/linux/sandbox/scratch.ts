/** A sandbox's private folder, and the process that removes it. */
import { quote } from "../../libc/error.ts";
import { check, systemError } from "../../libc/errno.ts";
import { fromCString, toCString } from "../../libc/strings.ts";
import { system } from "../../libc/system.ts";
import { type Descriptor, openSocketPair } from "../../unix/descriptor.ts";
import { hostVariables } from "../../unix/spawn/environ.ts";
import { isDirectory } from "../../unix/spawn/failure.ts";
import type { Restrictions } from "../../unix/spawn/types.ts";
import { readLink } from "../procfs.ts";
import { sandboxLibc } from "./libc.ts";
import { isWithin, resolvePath } from "./paths.ts";
import { startTool } from "./tools.ts";

const ACTION = "make a scratch folder";
/**
 * Waits for the end of its input, which the host's death causes too. Go, for
 * one, leaves read-only folders.
 */
const REMOVE =
  'read -r _; rm -rf -- "$1" || { chmod -R u+rwx -- "$1"; rm -rf -- "$1"; }';

/** The folder's name is `sandbox-XXXXXX`, in the host's folder for such files. */
export class Scratch {
  /** The part that the child gets under its own name. */
  readonly path: string;
  /** For each of the system's folders, the one that is mounted in its place. */
  readonly replacements: Map<string, string> = new Map();
  readonly #root: string;
  readonly #remover: number;
  readonly #removersInput: Descriptor;

  /** The folder is empty until `fill`. */
  constructor() {
    const given = hostVariables().get("TMPDIR") ?? "";
    const parent = given.startsWith("/") && isDirectory(given) ? given : "/tmp";
    const name = toCString(`${resolvePath(parent).end}/sandbox-XXXXXX`);
    const { mkdtemp, rmdir } = sandboxLibc();
    const [ours, theirs] = openSocketPair(ACTION);
    try {
      if (!Number(mkdtemp(name))) {
        const action = `${ACTION} in ${quote(parent)}`;
        throw systemError(system().errno[0], "mkdtemp", action);
      }
      this.#root = fromCString(name);
      const argv = ["/bin/sh", "-c", REMOVE, "sh", this.#root];
      const pid = startTool(argv, theirs.fd);
      if (pid < 0) {
        rmdir(name);
        throw systemError(-pid, "posix_spawn", `start /bin/sh to ${ACTION}`);
      }
      this.#remover = pid;
    } catch (error) {
      ours.close();
      throw error;
    } finally {
      theirs.close();
    }
    this.#removersInput = ours;
    this.path = `${this.#root}/scratch`;
  }

  /** Makes `path`, and a replacement for each of the folders in `replaced`. */
  fill(replaced: readonly string[], { uid, gid }: Restrictions): void {
    const { libc } = system();
    replaced.forEach((folder, index) =>
      this.replacements.set(folder, `${this.#root}/${index}`)
    );
    if (uid !== undefined) libc.chmod(toCString(this.#root), 0o711);
    for (const folder of [this.path, ...this.replacements.values()]) {
      const name = toCString(folder);
      check(sandboxLibc().mkdir(name, 0o700), "mkdir", ACTION);
      // Without root this fails, and so does the spawn, with a better message.
      if (uid !== undefined) libc.chown(name, uid | 0, (gid ?? -1) | 0);
    }
  }

  /**
   * Gives a replacement an empty likeness of `path`, which is beneath the folder
   * that it replaces. A symlink is copied.
   */
  addMountPoint(path: string): void {
    const { creat, mkdir, symlink } = sandboxLibc();
    const { abi, errno, libc } = system();
    const [folder, replacement] = [...this.replacements]
      .find(([folder]) => isWithin(path, folder))!;
    let [original, copy] = [folder, replacement];
    for (const name of path.slice(folder.length).split("/").slice(1)) {
      const made = toCString(copy += `/${name}`);
      const target = readLink(original += `/${name}`);
      const result = target
        ? symlink(toCString(target), made)
        : isDirectory(original)
        ? mkdir(made, 0o755)
        : creat(made, 0o600);
      if (result < 0 && errno[0] !== abi.errno.EEXIST) {
        throw systemError(errno[0], "mkdir", ACTION, { path: copy });
      }
      if (result > 0) libc.close(result);
      // The host's umask must not keep another `uid` out.
      else if (!target) libc.chmod(made, 0o755);
    }
  }

  /** Starts the removal, and returns the pid of the process that does it. */
  remove(): number {
    this.#removersInput.close();
    return this.#remover;
  }
}
