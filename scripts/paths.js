// Scripts are JavaScript because plain Node runs them, before any install.
import { dirname, sep } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = dirname(dirname(fileURLToPath(import.meta.url)))
  .replaceAll(sep, "/");
/** Holds what is installed or built on demand. */
export const CACHE = `${ROOT}/.cache`;
