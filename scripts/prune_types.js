// Cuts tsc's declarations down to those that the entry points reach.
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path/posix";

/** tsc starts each statement, and its doc comment, at the start of a line. */
const STATEMENT = /^(\/\*\*[^]*?\*\/\n)?(\w.*\n(?:[ }\])].*\n)*)/gm;
const DECLARED = /^(?:export )?(?:declare )?(?:abstract )?\w+ (\w+)/;
const FROM = /^(import|export) (?:type )?\{(.*)\} from "(.*)";/;

/**
 * @param {string} folder
 * @param {string[]} entries Modules in `folder`, without `.d.ts`.
 */
export function pruneTypes(folder, entries) {
  const modules = new Map(
    readdirSync(folder, { recursive: true })
      .map((file) => String(file).replaceAll("\\", "/"))
      .filter((file) => file.endsWith(".d.ts"))
      .map((file) => [file.slice(0, -5), parse(`${folder}/${file}`)]),
  );

  /** @param {string} module @param {string} [name] Without it, all is kept. */
  function keep(module, name) {
    for (const item of modules.get(module)) {
      if (item.isKept || (name && item.name !== name)) continue;
      item.isKept = true;
      if (item.from?.startsWith(".")) {
        keep(join(dirname(module), item.from.slice(0, -3)), item.original);
      }
      for (const word of item.words ?? []) keep(module, word);
    }
  }
  for (const entry of entries) keep(entry);

  for (const [module, items] of modules) {
    const text = items.filter(({ isKept }) => isKept).map(({ text }) => text);
    const path = `${folder}/${module}.d.ts`;
    if (text.length === 0) rmSync(path);
    else writeFileSync(path, `${text.join("")}export {};\n`);
  }
}

/** @param {string} path */
function parse(path) {
  return [...readFileSync(path, "utf8").matchAll(STATEMENT)].flatMap(
    ([text, comment = "", code]) => {
      const [, verb, names, from] = FROM.exec(code) ?? [];
      if (from) {
        return names.split(",").map((one) => one.trim())
          .filter(Boolean).map((one, index) => ({
            from,
            original: one.replace(/^type /, "").split(" ")[0],
            name: one.split(" ").at(-1),
            text: `${index === 0 ? comment : ""}${verb} ${
              /^\w+ type /.test(code) ? "type " : ""
            }{ ${one} } from "${from}";\n`,
          }));
      }
      const words = code.replace(/\/\*[^]*?\*\//g, "").match(/\w+/g);
      return code === "export {};\n"
        ? []
        : [{ text, name: DECLARED.exec(code)?.[1], words }];
    },
  );
}
