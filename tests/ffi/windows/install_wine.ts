// Wine 10 from Debian 13, unpacked into the cache. It needs Debian on x64, and root for apt.
import {
  existsSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { must } from "../../../scripts/shell.js";
import { unpackDebian } from "../../project/platforms/debian.ts";

const PACKAGES =
  "wine64 libwine libc6 libz-mingw-w64 libunwind8 liblzma5 libgcc-s1";
/** Where a DLL's header says that it is one of Wine's own. */
const MARK = { at: 64, size: 32, text: "Wine builtin DLL" };

/** Returns the program, and the variables to run it with. */
export function installWine() {
  const root = unpackDebian("wine", PACKAGES.split(" "), "trixie");
  const wine = `${root}/usr/lib/wine/wine64`;
  const env = {
    WINEPREFIX: `${root}/prefix`,
    WINEDLLOVERRIDES: "mscoree,mshtml=",
    WINEDEBUG: "-all",
    // Wine converts arguments and file names by this.
    LC_ALL: "C.UTF-8",
  };
  if (existsSync(`${root}/ready`)) return { wine, env };

  // The system's libc may be too old, so Wine gets the one that came with it.
  const libraries = `${root}/usr/lib/x86_64-linux-gnu`;
  const patchelf = `${unpackDebian("patchelf", ["patchelf"])}/usr/bin/patchelf`;
  for (const program of [wine, `${root}/usr/lib/wine/wineserver64`]) {
    const loader = ["--set-interpreter", `${libraries}/ld-linux-x86-64.so.2`];
    must([
      patchelf,
      ...loader,
      "--force-rpath",
      "--set-rpath",
      libraries,
      program,
    ]);
  }
  for (
    const [target, link] of [["wineserver64", "lib/wine/wineserver"], [
      ".",
      "share/wine/wine",
    ]]
  ) {
    rmSync(`${root}/usr/${link}`, { force: true });
    symlinkSync(target, `${root}/usr/${link}`);
  }
  const zlib = readFileSync(`${root}/usr/x86_64-w64-mingw32/lib/zlib1.dll`);
  zlib.fill(0, MARK.at, MARK.at + MARK.size).write(MARK.text, MARK.at);
  writeFileSync(`${libraries}/wine/x86_64-windows/zlib1.dll`, zlib);
  must([wine, "wineboot", "-i"], { env });
  writeFileSync(`${root}/ready`, "");
  return { wine, env };
}
