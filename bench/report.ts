export function median(values: readonly number[]): number {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Runs each measurement in turn, again and again, so that a busy moment hits them alike. Returns their medians. */
export async function alternate(runs: number, ...measurements: (() => Promise<number>)[]): Promise<number[]> {
  const results = measurements.map((): number[] => []);
  for (let run = 0; run < runs; run++) {
    for (const [index, measure] of measurements.entries()) results[index].push(await measure());
  }
  return results.map(median);
}

export const figure = (value: number, unit: string) => `${Number(value.toPrecision(3))} ${unit}`;

/** Prints one line: what was measured, the figures, and how the one that counts stands against its target. */
export function report(what: string, figures: string, value: number, target: { atMost: number } | { atLeast: number }) {
  const [met, bound] =
    'atMost' in target
      ? [value <= target.atMost, `<= ${target.atMost}`]
      : [value >= target.atLeast, `>= ${target.atLeast}`];
  console.log(
    `${met ? 'ok    ' : 'MISSED'} ${what.padEnd(48)}${value.toFixed(2).padStart(6)} ${bound.padEnd(7)} ${figures}`,
  );
}
