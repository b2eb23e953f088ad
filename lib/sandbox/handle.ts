/** The lifetime of what a sandbox holds in the host. */
import {
  blockUntil,
  Child,
  type Device,
  openSandbox,
  type Program,
  type SandboxedChild,
  type SandboxResources,
  type Spawned,
  spawnError,
  startProgram,
} from "../../ffi/mod.ts";
import { ExitWatch } from "../io/exit_watch.ts";
import { proxyVariables, scratchVariables } from "./variables.ts";
import { unreaped } from "../io/unload.ts";

/** The folder of a child that never started is all but empty. */
const MAX_EMPTY_REMOVAL_MS = 1000;

interface Request {
  readonly program: Program;
  readonly pipesStdin: boolean;
  readonly pipesStderr: boolean;
  readonly env: Readonly<Record<string, unknown>> | undefined;
  readonly sharesSandboxOf?: SandboxHandle;
}

/** What a shell has in common with its forks. */
interface Shared {
  readonly resources: SandboxResources;
  users: number;
  proxy?: { close(): void };
}

/** One child's hold on its sandbox, which ends when its last child is reaped. */
export class SandboxHandle {
  readonly #request: Request;
  readonly #shared: Shared;
  #child: SandboxedChild | undefined;

  /** Throws if the sandbox cannot be had. It acquires nothing before `start`. */
  constructor(request: Request) {
    const { program, sharesSandboxOf: parent } = this.#request = request;
    this.#shared = parent
      ? parent.#shared
      : { resources: openSandbox(program), users: 0 };
    if (parent && this.#shared.users === 0) {
      throw spawnError(program, "ESRCH", "the sandbox to share has ended");
    }
  }

  /** Spawns the program. If that fails, nothing is left. */
  start(device: Pick<Device, "path" | "onChildSpawned">): Spawned {
    const { resources } = this.#shared;
    try {
      if (this.#shared.users++ === 0) resources.prepare(this.#request.program);
      const program = this.#withVariables();
      this.#child = resources.addChild(program);
      return startProgram(program, device, this.#request, this.#child);
    } catch (error) {
      const remover = this.#leave();
      if (remover) reapNow(remover);
      throw error;
    }
  }

  /** Call this once the child runs. Connections wait until then. */
  async startProxy(): Promise<void> {
    const [shared, hosts] = [this.#shared, this.#hosts];
    if (!hosts || this.#request.sharesSandboxOf) return;
    const { ProxyServer } = await import("./proxy/server.ts");
    const { listener } = shared.resources;
    if (shared.users > 0 && listener) {
      shared.proxy = new ProxyServer(listener, hosts);
    }
  }

  /** Returns the process groups in which the child has left a live process. */
  groups(leader: number): number[] {
    return this.#child!.groups(leader);
  }

  /** Call this at the reap. It resolves once the scratch folder has gone. */
  release(): Promise<void> | undefined {
    const remover = this.#leave();
    return remover && new Promise((resolve) => {
      const watch = new ExitWatch(remover, () => {
        remover.reap();
        unreaped.delete(remover);
        resolve();
      });
      unreaped.set(remover, watch);
    });
  }

  get #hosts(): readonly string[] | undefined {
    const { net } = this.#request.program.restrictions!.sandbox!;
    return typeof net === "object" ? net : undefined;
  }

  #withVariables(): Program {
    const { program, env = {} } = this.#request;
    const { scratch } = this.#shared.resources;
    const added = [
      ...scratch ? scratchVariables(scratch) : [],
      ...this.#hosts ? proxyVariables(this.#hosts) : [],
    ].filter(([name]) => !Object.hasOwn(env, name));
    return { ...program, variables: new Map([...program.variables, ...added]) };
  }

  /** Returns the process that removes the scratch folder, if that is due. */
  #leave(): Child | undefined {
    const shared = this.#shared;
    this.#child?.close();
    if (--shared.users > 0) return undefined;
    shared.proxy?.close();
    const pid = shared.resources.close();
    return pid === undefined ? undefined : new Child(pid);
  }
}

function reapNow(child: Child): void {
  try {
    blockUntil(() => child.status() !== undefined, MAX_EMPTY_REMOVAL_MS);
  } catch {
    // Other code has reaped it.
  }
  child.reap();
}
