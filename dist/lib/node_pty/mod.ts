// Bun installs from git without building, and takes this for the missing .js.
export * from "../../../lib/node_pty/mod.ts";
export { default } from "../../../lib/node_pty/mod.ts";
