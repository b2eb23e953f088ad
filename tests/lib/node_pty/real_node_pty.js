// Checks the scenarios' expectations against the real node-pty, on Node.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { test } from "node:test";
import { installOnDemand } from "../../../scripts/on_demand.js";
import { SCENARIOS } from "./node_pty_scenarios.js";

const nodePty = createRequire(`${installOnDemand("node-pty")}/`)("node-pty");

for (const [name, [scenario, wanted]] of Object.entries(SCENARIOS)) {
  test(
    name,
    { timeout: 60_000 },
    async () => assert.deepEqual(await scenario(nodePty), wanted),
  );
}
