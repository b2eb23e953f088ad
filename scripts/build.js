// Builds the npm package into dist/: the entry points, one core that they share,
// and their types. A few files load faster than a hundred.
import { copyFileSync, readdirSync, readFileSync, rmSync } from "node:fs";
import process from "node:process";
import { build } from "rolldown";
import { ROOT } from "./paths.js";
import { pruneTypes } from "./prune_types.js";
import { must } from "./shell.js";

const DIST = `${ROOT}/dist`;
/** @type {string[]} Each without `./` and `.ts`. */
const entries = Object.values(
  JSON.parse(readFileSync(`${ROOT}/deno.json`, "utf8")).exports,
).map((path) => path.slice(2, -3));

for (const file of readdirSync(DIST, { recursive: true })) {
  if (/\.(c?js|d\.ts)$/.test(String(file))) rmSync(`${DIST}/${file}`);
}

await build({
  cwd: ROOT,
  input: Object.fromEntries(entries.map((entry) => [entry, `${entry}.ts`])),
  external: /^(node:|@xterm\/)/,
  plugins: [{
    name: "xterm.cjs",
    resolveId: (source) =>
      source === "./xterm.ts" ? { id: "./xterm.cjs", external: true } : null,
  }],
  checks: { ineffectiveDynamicImport: false },
  tsconfig: "tsconfig.build.json",
  platform: "neutral",
  preserveEntrySignatures: "strict",
  experimental: { attachDebugInfo: "none" },
  output: {
    dir: DIST,
    comments: false,
    // This keeps the package small. Lines and top-level names stay, for
    // stack traces.
    minify: {
      compress: false,
      mangle: { toplevel: false, keepNames: true },
      codegen: { removeWhitespace: false },
    },
    minifyInternalExports: false,
    chunkFileNames: "shared/[name].js",
    codeSplitting: {
      groups: [{
        name: "core",
        // What the core imports on demand is in it too, because a second chunk
        // would stop users from bundling into one file.
        test: (path) =>
          /^\/(ffi\/(?!posix\.ts)|mod\.ts|lib\/(io|pty|run|sandbox\/proxy))/
            .test(
              path.slice(ROOT.length).replaceAll("\\", "/"),
            ),
      }, {
        name: "drive",
        test: /[\\/](drive|text)[\\/]\w+\.ts$/,
        minShareCount: 2,
      }],
    },
  },
});
copyFileSync(`${ROOT}/lib/screen/xterm.cjs`, `${DIST}/lib/screen/xterm.cjs`);
must([
  process.execPath,
  `${ROOT}/node_modules/typescript/bin/tsc`,
  "-p",
  "tsconfig.build.json",
]);
// The alias package copies the last of these.
pruneTypes(DIST, [...entries, "lib/node_pty/types"]);
