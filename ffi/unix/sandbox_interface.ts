/** What the layers above need from a system that has a sandbox. */
import type { ExecHelper, Program } from "./spawn/types.ts";

/**
 * The proxy's port on the sandbox's own loopback. A child cannot listen below
 * 1024, so this takes no port from it.
 */
export const PROXY_PORT = 1023;

/** What this system's sandbox can do. */
export interface SandboxSupport {
  /** There is a sandbox at all. */
  files: boolean;
  /** A child cannot signal processes outside its sandbox. */
  signals: boolean;
  /** With `scratch`, a child may use Unix sockets of its own. */
  unixSockets: boolean;
  /** `protect`, `hide`, `"loopback"` and a list of hosts work. */
  namespaces: boolean;
}

/** What a sandbox holds in the host. A shell and its forks share it. */
export interface SandboxResources {
  /** Makes the scratch folder. Call `close` even if this throws. */
  prepare(program: Program): void;
  /** The path of the scratch folder, inside the sandbox and outside. */
  readonly scratch: string | undefined;
  /** The proxy's socket, once the first child has started. */
  readonly listener: Listener | undefined;
  addChild(program: Program): SandboxedChild;
  /** Returns the pid of a child that is removing the scratch folder. */
  close(): number | undefined;
}

export interface SandboxedChild {
  helper(slavePath: string): ExecHelper;
  /** Returns the process groups in which the child has left a live process. */
  groups(leader: number): number[];
  close(): void;
}

/** It listens in the sandbox's network. No method blocks. */
export interface Listener {
  readonly fd: number;
  accept(): Socket | undefined;
  /**
   * Starts a connection in the host's network, to an address of 4 or 16 bytes.
   * The socket becomes writable when that has succeeded or failed.
   */
  connect(address: Uint8Array, port: number): Socket;
}

/** A TCP socket. A count is `undefined` if the call would block. */
export interface Socket {
  readonly fd: number;
  /** Throws the reason why `connect` has failed, if it has. */
  checkConnected(): void;
  /** Returns 0 at the end of the input. */
  receive(buffer: Uint8Array): number | undefined;
  send(bytes: Uint8Array): number | undefined;
  endOutput(): void;
  close(): void;
}
