/** The files that every sandboxed program may use, as in docs/sandbox.md. */
import { listNames } from "../procfs.ts";

/**
 * For each directory, a pattern for the entries that belong to the system.
 * `/usr/src` is left out, because it holds users' projects.
 */
const READABLE = {
  "": /^(?:s?bin|lib(?:32|64|x32)?|proc)$/,
  "/usr": /^(?:s?bin|lib.*|share|include|local|games|.*-linux-.*)$/,
  // `/etc` is not readable as a whole, because a child that runs as root owns
  // all of it, including passwords and keys.
  "/etc": new RegExp(`^(?:${
    [
      "ld[.-].*|passwd|group|nsswitch.conf|shells|os-release|.*[-_](?:release|version)",
      "hosts|hostname|host.conf|resolv.conf|gai.conf|services|protocols",
      "localtime|timezone|locale.*|terminfo|inputrc|mime.types|magic|fonts",
      "profile|profile.d|bash.?bashrc|bashrc|zsh|fish|gitconfig|gitattributes",
      "vim|vimrc|nanorc|manpath.config|groff|python[\\d.]*|perl|java.*",
      "alternatives|ca-certificates|crypto-policies",
      "maven|gradle|ant(?:.conf|.d)?|groovy|sbt|pip.conf|uv|gemrc|php|R|mono|dotnet",
      "ccache.conf|clang|gdb|mercurial|wgetrc|tmux.conf|emacs|texmf|xml|sgml",
    ].join("|")
  })$`),
  "/etc/xdg": /^(?:pip|uv|nvim)$/,
  "/etc/ssl": /^(?:certs|cert\.pem|openssl\.cnf)$/,
  "/etc/pki": /^ca-trust$/,
  "/etc/pki/tls": /^(?:certs|cert\.pem|openssl\.cnf)$/,
  "/nix": /^store$/,
  "/sys/devices/system": /^(?:cpu|node)$/,
  "/sys/fs": /^cgroup$/,
};

export const LISTABLE: readonly string[] = ["/usr", "/etc"];

export const DEVICES: readonly string[] = [
  "null",
  "zero",
  "full",
  "random",
  "urandom",
  "tty",
].map((name) => `/dev/${name}`);

export function readableSystemPaths(): string[] {
  return Object.entries(READABLE).flatMap(([directory, pattern]) =>
    (listNames(`${directory}/`) ?? []).filter((name) => pattern.test(name))
      .map((name) => `${directory}/${name}`)
  );
}
