// The two assertions that yargs makes, without the cost of loading node:assert.
export function strictEqual(actual, expected, message) {
  if (actual !== expected) throw new Error(message);
}

export function notStrictEqual(actual, expected, message) {
  if (actual === expected) throw new Error(message);
}
