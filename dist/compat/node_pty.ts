// Bun installs from git without building, and takes this for the missing .js.
export * from "../../compat/node_pty.ts";
export { default } from "../../compat/node_pty.ts";
