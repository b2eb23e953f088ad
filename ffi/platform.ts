/**
 * Detects the runtime and the operating system, without loading libc. A new
 * runtime goes in `detectRuntime`. `unix/os_interface.ts` lists the steps for a new
 * system.
 */
import { darwin } from "./bsd/darwin_abi.ts";
import { freebsd } from "./bsd/freebsd_abi.ts";
import type { Abi } from "./libc/abi.ts";
import { linux } from "./linux/abi.ts";
import { bunRuntime } from "./runtime/bun.ts";
import { denoRuntime } from "./runtime/deno.ts";
import { nodeRuntime } from "./runtime/node.ts";
import type { Runtime } from "./runtime/types.ts";

export interface Platform {
  readonly runtime: Runtime;
  readonly abi: Abi;
}

const ARCHES: Record<string, "x64" | "arm64" | undefined> = {
  x64: "x64",
  x86_64: "x64",
  arm64: "arm64",
  aarch64: "arm64",
};

let runtimeFound: Runtime | string | undefined;
let detected: Platform | string | undefined;

/** Returns the Unix platform, or a sentence that says why there is none. */
export function platform(): Platform | string {
  return detected ??= detect();
}

export function isWindows(): boolean {
  const runtime = runtimeFound ??= detectRuntime();
  return typeof runtime !== "string" && /^win(?:32|dows)$/.test(runtime.os) &&
    runtime.arch in ARCHES;
}

/** Throws if the runtime is unsupported. */
export function currentRuntime(): Runtime {
  const runtime = runtimeFound ??= detectRuntime();
  if (typeof runtime !== "string") return runtime;
  throw new Error(`Cannot use pseudo-terminals: ${runtime}`);
}

function detectRuntime(): Runtime | string {
  const { Bun: bun, Deno: deno } = globalThis as {
    Bun?: unknown;
    Deno?: unknown;
  };
  // On Deno, the first access to `process` initializes all of Node's API.
  const node = deno ? undefined : globalThis.process?.versions?.node;
  if (!bun && !deno && !node) {
    return "this runtime is unsupported; @openpt/pty needs Deno, Bun or Node";
  }
  if (bun && !globalThis.process.getBuiltinModule) {
    return "this version of Bun is unsupported; @openpt/pty needs 1.2.23 or later";
  }
  const runtime = bun ? bunRuntime() : deno ? denoRuntime() : nodeRuntime();
  return runtime ??
    `Node ${node} is unsupported without node:ffi; @openpt/pty needs Node 26.9, or 26.1 with --experimental-ffi`;
}

function detect(): Platform | string {
  const runtime = runtimeFound ??= detectRuntime();
  if (typeof runtime === "string") return runtime;
  const abi = abiFor(runtime.os, runtime.arch);
  if (!abi || (abi.os === "freebsd" && !("Bun" in globalThis))) {
    return `${runtime.os} on ${runtime.arch} is unsupported; @openpt/pty needs Linux, macOS, Windows or FreeBSD (Bun only), on x64 or arm64`;
  }
  return { runtime, abi };
}

/** Returns the ABI table for an OS and architecture, if they are supported. */
export function abiFor(os: string, archName: string): Abi | undefined {
  const arch = ARCHES[archName];
  if (!arch) return undefined;
  if (os === "linux") return linux(arch);
  if (os === "darwin") return darwin();
  return os === "freebsd" ? freebsd() : undefined;
}
