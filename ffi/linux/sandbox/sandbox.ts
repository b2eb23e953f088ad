/** Puts the parts of Linux's sandbox together. */
import { quote } from "../../libc/error.ts";
import { runtimeHelper } from "../../unix/exec_helper/runtime_helper.ts";
import type {
  Listener,
  SandboxedChild,
  SandboxResources,
  SandboxSupport,
} from "../../unix/sandbox_interface.ts";
import { hostDirectory } from "../../unix/spawn/directory.ts";
import { findFileError, spawnError } from "../../unix/spawn/failure.ts";
import type { Program } from "../../unix/spawn/types.ts";
import { ownExecutable } from "../procfs.ts";
import {
  Confinement,
  landlockVersion,
  MIN_SCOPES_VERSION,
  MIN_UNIX_SOCKETS_VERSION,
  showsProcesses,
} from "./confine.ts";
import { foldersToReplace, type Layout, layOut } from "./layout.ts";
import { addMounts } from "./mounts.ts";
import {
  Namespaces,
  needsUserNamespace,
  optionThatNeedsNamespaces,
  probeNamespaces,
} from "./namespaces.ts";
import {
  isWithin,
  resolvePath,
  resolvePaths,
  type SandboxPaths,
} from "./paths.ts";
import { Scratch } from "./scratch.ts";
import { groupsInSandbox } from "./session.ts";
import { toListener } from "./socket.ts";

export function linuxSupport(): SandboxSupport {
  // This comes first, as it throws if the host is only out of resources.
  const namespaces = probeNamespaces(true);
  const version = showsProcesses() ? landlockVersion() : 0;
  return {
    files: version >= 1,
    signals: version >= MIN_SCOPES_VERSION,
    unixSockets: version >= MIN_UNIX_SOCKETS_VERSION,
    namespaces: version >= 1 && namespaces,
  };
}

export class LinuxSandbox implements SandboxResources {
  readonly #paths: SandboxPaths;
  #scratch: Scratch | undefined;
  /** Only a sandbox with namespaces has one. */
  #layout: Layout | undefined;
  /** The first child's, whose network the later ones join. */
  #first: Namespaces | undefined;
  readonly #confinement: Confinement;

  constructor(program: Program) {
    this.#confinement = new Confinement(program);
    const fileError = findFileError(program);
    if (fileError) throw fileError;
    this.#paths = resolvePaths(program);
  }

  get scratch(): string | undefined {
    return this.#scratch?.path;
  }

  get listener(): Listener | undefined {
    const descriptor = this.#first?.listener;
    return descriptor && toListener(descriptor);
  }

  prepare(program: Program): void {
    const [paths, restrictions] = [this.#paths, program.restrictions!];
    const sandbox = restrictions.sandbox!;
    const usesNamespaces = optionThatNeedsNamespaces(sandbox) !== undefined ||
      (sandbox.scratch && probeNamespaces(needsUserNamespace(restrictions)));
    if (paths.protect.some(({ end }) => end === "")) {
      throw spawnError(program, "EINVAL", 'sandbox.protect cannot cover "/"');
    }
    const cwd = program.cwd ?? hostDirectory();
    for (const path of [cwd, program.path]) {
      const { end } = resolvePath(path);
      if (!paths.hide.some((hidden) => isWithin(end, hidden.end))) continue;
      const reason = `sandbox.hide covers ${quote(path)}`;
      throw spawnError(program, "ENOENT", reason, path);
    }
    if (sandbox.scratch) this.#scratch = new Scratch();
    const replaced = usesNamespaces ? foldersToReplace(paths) : [];
    this.#scratch?.fill(replaced, restrictions);
    if (usesNamespaces) {
      this.#layout = layOut(paths, resolvePath(cwd), this.#scratch);
    }
  }

  addChild(program: Program): SandboxedChild {
    const [confinement, layout] = [this.#confinement, this.#layout];
    const namespaces = layout && new Namespaces(program, this.#first);
    this.#first ??= namespaces;
    return {
      helper: (slavePath) =>
        runtimeHelper(program, {
          self: ownExecutable(),
          wrapper: namespaces?.wrapper(),
          prepare: (plan) => {
            confinement.addRules(plan, slavePath, this.#paths, this.#scratch);
            namespaces?.addSetUp(plan);
            if (layout) addMounts(plan, program, layout, namespaces!.explain);
          },
          confine: (plan) => confinement.addEnforcement(plan),
        }),
      groups: (leader) => groupsInSandbox(leader, namespaces?.id),
      close: () => {
        if (namespaces !== this.#first) namespaces?.close();
      },
    };
  }

  close(): number | undefined {
    this.#first?.close();
    return this.#scratch?.remove();
  }
}
