/** What every confined program may use. docs/sandbox.md lists the same. */
import { listNames } from "../procfs.ts";

/** Of each folder, the entries that are the system's. `/usr/src` holds projects. */
const READABLE = {
  "": /^(?:s?bin|lib(?:32|64|x32)?|proc)$/,
  "/usr": /^(?:s?bin|lib.*|share|include|local|games|.*-linux-.*)$/,
  // A child of root owns the rest of `/etc`, passwords and keys included.
  "/etc": new RegExp(`^(?:${
    [
      "ld[.-].*|passwd|group|nsswitch.conf|shells|os-release|.*[-_](?:release|version)",
      "hosts|hostname|host.conf|resolv.conf|gai.conf|services|protocols",
      "localtime|timezone|locale.*|terminfo|inputrc|mime.types|magic|fonts",
      "profile|profile.d|bash.?bashrc|bashrc|zsh|fish|gitconfig|gitattributes",
      "vim|vimrc|nanorc|manpath.config|groff|python[\\d.]*|perl|java.*",
      "alternatives|ca-certificates|crypto-policies",
    ].join("|")
  })$`),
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
