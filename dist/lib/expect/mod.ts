// Bun installs from git without building, and takes this for the missing .js.
export * from "../../../lib/expect/mod.ts";
