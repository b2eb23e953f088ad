/** The variables that lead programs to a sandbox's scratch folder and proxy. */
import { PROXY_PORT } from "../../ffi/mod.ts";
import { parseHost } from "./hosts.ts";

/** Most other tools, such as pip, Deno and Go's builds, follow the second. */
const IN_SCRATCH = {
  TMPDIR: "",
  XDG_CACHE_HOME: "/cache",
  TMPPREFIX: "/zsh",
  npm_config_cache: "/cache/npm",
  BUN_INSTALL_CACHE_DIR: "/cache/bun",
  YARN_GLOBAL_FOLDER: "/cache/yarn-berry",
  CARGO_HOME: "/cache/cargo",
  GOMODCACHE: "/cache/go-mod",
  GRADLE_USER_HOME: "/cache/gradle",
};
const LOOPBACK_NAMES = ["localhost", "127.0.0.1", "[::1]"];

export function scratchVariables(folder: string): [string, string][] {
  return Object.entries(IN_SCRATCH)
    .map(([name, path]) => [name, folder + path]);
}

export function proxyVariables(hosts: readonly string[]): [string, string][] {
  const url = `http://127.0.0.1:${PROXY_PORT}`;
  // A loopback name that is listed means the host's, and so goes to the proxy.
  const listed = hosts.map((host) => parseHost(host)!.name);
  const direct = LOOPBACK_NAMES.filter((name) => !listed.includes(name))
    .join().replace(/[[\]]/g, "");
  const values = { http_proxy: url, https_proxy: url, no_proxy: direct };
  return [
    ...Object.entries(values).flatMap((
      [name, value],
    ): [string, string][] => [[name, value], [name.toUpperCase(), value]]),
    ["NODE_USE_ENV_PROXY", "1"],
  ];
}
