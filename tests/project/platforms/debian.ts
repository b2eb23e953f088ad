// Debian's packages, unpacked into the cache and not installed.
import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { CACHE } from "../../../scripts/paths.js";
import { must, outputOf } from "../../../scripts/shell.js";

/** Returns their root. They come from `suite`, or else the system's release. */
export function unpackDebian(name, packages, suite) {
  const root = `${CACHE}/${name}`;
  if (existsSync(`${root}/unpacked`)) return root;
  mkdirSync(root, { recursive: true });
  must(["apt-get", "update"]);
  const options = suite ? fetchIndex(suite, root) : [];
  must(["apt-get", ...options, "download", ...packages], { cwd: root });
  for (
    const file of readdirSync(root).filter((file) => file.endsWith(".deb"))
  ) {
    must(["dpkg", "-x", file, "."], { cwd: root });
  }
  writeFileSync(`${root}/unpacked`, "");
  return root;
}

/** Returns the options with which apt uses it. The system's sources stay as they are. */
function fetchIndex(suite, folder) {
  const [mirror] = outputOf(
    "apt-get",
    "indextargets",
    "--format",
    "$(REPO_URI)",
    "Label: Debian",
  ).split("\n");
  writeFileSync(`${folder}/sources.list`, `deb ${mirror} ${suite} main\n`);
  mkdirSync(`${folder}/lists/partial`, { recursive: true });
  const options = [
    `Dir::Etc::SourceList=${folder}/sources.list`,
    "Dir::Etc::SourceParts=/dev/null",
    `Dir::State::Lists=${folder}/lists`,
    `Dir::Cache=${folder}`,
  ].flatMap((option) => ["-o", option]);
  must(["apt-get", ...options, "update"]);
  return options;
}
