// Tries every route that starts a program, and prints each outcome.
import * as nodePty from "../../lib/node_pty/mod.ts";
import { openPty, run, spawn } from "../../mod.ts";

const { command, options = {}, revoke, setEnv, only } = JSON.parse(
  Deno.args[0],
);
if (revoke) Deno.permissions.revokeSync({ name: "run", ...revoke });
if (setEnv) Deno.env.set(...setEnv);

const finish = async (child) => {
  const { code } = await child.status;
  await child.close();
  return code;
};
const ROUTES = {
  command: async () => (await new Deno.Command(command, options).output()).code,
  spawn: async () =>
    finish(await spawn(command, [], { ...options, argv0: "allowed" })),
  run: async () => (await run(command, [], options)).code,
  async shared() {
    await using pty = await openPty();
    return await finish(await pty.spawn(command, [], options));
  },
  async nodePty() {
    const child = nodePty.spawn(command, [], options);
    return (await new Promise(child.onExit)).exitCode;
  },
};

async function lowestFreeDescriptor() {
  await using pty = await openPty();
  return pty.fd;
}

const outcomes = {};
for (const [name, route] of Object.entries(ROUTES)) {
  if (only && name !== only) continue;
  const before = await lowestFreeDescriptor();
  try {
    outcomes[name] = await route();
  } catch (error) {
    const isRefusal = error instanceof Deno.errors.NotCapable &&
      (name === "command" || error.message.includes("--allow-run"));
    outcomes[name] = isRefusal ? "refused" : error.code ?? error.name;
    if (isRefusal && await lowestFreeDescriptor() !== before) {
      outcomes[name] = "leaked";
    }
  }
}
console.log(JSON.stringify(outcomes));
