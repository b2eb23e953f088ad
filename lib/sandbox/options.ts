/** The `sandbox` option of a spawn, and its validation. */
import { backend, type Restrictions } from "../../ffi/mod.ts";
import { checkBoolean, checkKeys, checkPath, wrongType } from "../validate.ts";
import { parseHost } from "./hosts.ts";

/** What a sandboxed child may access. */
export interface SandboxOptions {
  /**
   * Files and directories that the child may read and execute. A relative
   * path is resolved against `cwd`.
   */
  read?: readonly (string | URL)[];
  /** Files and directories that the child may also write. */
  write?: readonly (string | URL)[];
  /**
   * Paths that stay read-only, and cannot be renamed or replaced, also inside
   * `write`. This needs user namespaces.
   */
  protect?: readonly (string | URL)[];
  /**
   * Paths that show as empty, also inside `read` or `write`. This needs user
   * namespaces.
   */
  hide?: readonly (string | URL)[];
  /**
   * Gives the child a private folder for temporary files and caches, which is
   * removed at the end. With user namespaces, `/tmp` and `/dev/shm` are
   * private too. From Linux 7.1, the child may use Unix sockets of its own.
   * @default {false}
   */
  scratch?: boolean;
  /**
   * `true` allows IP sockets, to any address. `"loopback"` is a network of the
   * sandbox's own. A list is that, plus HTTP and HTTPS through a proxy to
   * these hosts: each a `name`, `*.name` or address, with an optional `:port`.
   * The last two need user namespaces.
   * @default {false}
   */
  net?: boolean | "loopback" | readonly string[];
}

const KEYS = ["read", "write", "protect", "hide", "scratch", "net"];

export function toSandbox(
  sandbox: SandboxOptions,
  cwd: string | undefined,
): Restrictions["sandbox"] {
  checkKeys("sandbox", sandbox, KEYS);
  const { read = [], write = [], protect = [], hide = [] } = sandbox;
  const { scratch = false, net = false } = sandbox;
  const toPaths = (name: string, paths: unknown): string[] => {
    if (!Array.isArray(paths)) {
      throw wrongType(name, "an array of paths", paths);
    }
    return Array.from(
      paths,
      (path, index) =>
        backend().absolutePath(checkPath(`${name}[${index}]`, path), cwd),
    );
  };
  return {
    read: toPaths("sandbox.read", read),
    write: toPaths("sandbox.write", write),
    protect: toPaths("sandbox.protect", protect),
    hide: toPaths("sandbox.hide", hide),
    scratch: checkBoolean("sandbox.scratch", scratch),
    net: toNet(net),
  };
}

function toNet(net: unknown): boolean | "loopback" | string[] {
  if (typeof net === "boolean" || net === "loopback") return net;
  if (!Array.isArray(net)) {
    const wanted = 'a boolean, "loopback" or an array of hosts';
    throw wrongType("sandbox.net", wanted, net);
  }
  return Array.from(net, (entry, index) => {
    if (typeof entry === "string" && parseHost(entry)) return entry;
    const wanted = "a name, *.name or address, with an optional :port";
    throw wrongType(`sandbox.net[${index}]`, wanted, entry);
  });
}
