/**
 * Returns `process.env` as a flat list of alternating names and values.
 * `unlisted` names variables to look up even if enumeration skips them.
 */
export function readProcessEnv(unlisted: readonly string[] = []): string[] {
  const { env } = globalThis.process;
  const pairs: string[] = [];
  const add = (name: string): void => {
    const value = env[name];
    if (value === undefined || typeof value === "function") return;
    pairs.push(name, String(value));
  };
  // On Node, `for…in` would look each variable up a second time.
  Object.getOwnPropertyNames(env).forEach(add);
  for (const name in Object.getPrototypeOf(env)) add(name);
  unlisted.forEach(add);
  return pairs;
}
