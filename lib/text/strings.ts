/**
 * Copies a slice of a string. The slice itself would keep the whole text that
 * it was cut from in memory.
 */
export function detach(slice: string): string {
  return JSON.parse(JSON.stringify(slice));
}
