/** The names and values of `process.env` in turn, with any `unlisted` that are set. */
export function readProcessEnv(unlisted: readonly string[] = []): string[] {
  const { env } = globalThis.process;
  const pairs: string[] = [];
  const add = (name: string): void => {
    const value = env[name];
    if (value !== undefined) pairs.push(name, String(value));
  };
  for (const name in env) add(name);
  unlisted.forEach(add);
  return pairs;
}
