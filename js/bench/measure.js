export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Gives how long an action took, in milliseconds. */
export async function timed(action) {
  const start = performance.now();
  await action();
  return performance.now() - start;
}

export function report(name, value, unit, limit) {
  const verdict = limit === undefined ? '' : `  target ${limit}: ${value <= limit ? 'met' : 'MISSED'}`;
  console.log(`${name.padEnd(52)}${value.toFixed(2).padStart(9)} ${unit.padEnd(3)}${verdict}`);
}
