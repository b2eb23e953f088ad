// The program that the portable tests run. Usage: child.mjs JOB [ARG...]
import { spawn } from "node:child_process";
import { writeFileSync, writeSync } from "node:fs";
import process from "node:process";
import { createInterface } from "node:readline";

const [job, ...args] = process.argv.slice(2);
const stay = () => setInterval(() => {}, 1000);

({
  /** A console redraws what is printed, so this reports in a file. */
  report() {
    const { env } = process;
    writeFileSync(
      env.REPORT,
      JSON.stringify({ args, env, cwd: process.cwd() }),
    );
  },
  size: () => console.log(`size ${process.stdout.getWindowSize().join("x")}.`),
  async greet() {
    process.stdout.write("Name? ");
    for await (const line of createInterface({ input: process.stdin })) {
      if (line === "bye") process.exit(3);
      console.log(`Hello, ${line}!`);
    }
  },
  flood() {
    for (let line = 1; line <= Number(args[0]); line++) {
      writeSync(1, `${String(line).padStart(70, ".")}\n`);
      if (line % 100 === 0) writeFileSync(args[1], String(line));
    }
  },
  stay() {
    process.on("SIGINT", () => (console.log("caught"), process.exit(7)));
    console.log(`pid ${process.pid}.`);
    stay();
  },
  tree() {
    const flags = "Deno" in globalThis ? ["run", "-A"] : [];
    const runtime = process.env.PTY_TEST_RUNTIME ?? process.execPath;
    spawn(runtime, [...flags, process.argv[1], "stay"], {
      stdio: "inherit",
    });
    stay();
  },
})[job]();
