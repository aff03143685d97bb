/** One value from each run. */
export type Runs = readonly number[];
export type Target = { atMost: number } | { atLeast: number };

export function median(values: Runs): number {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Runs each measurement in turn, again and again, so that a busy moment hits them alike. */
export async function alternate(runs: number, ...measurements: (() => Promise<number>)[]): Promise<Runs[]> {
  const results = measurements.map((): number[] => []);
  for (let run = 0; run < runs; run++) {
    for (const [index, measure] of measurements.entries()) results[index].push(await measure());
  }
  return results;
}

export const ratios = (ours: Runs, theirs: Runs): Runs => ours.map((value, run) => value / theirs[run]);

const rounded = (value: number) => Number(value.toPrecision(3));

export const figure = (values: Runs, unit: string) => `${rounded(median(values))} ${unit}`;

/** Prints one line: what was measured, how the median stands against its target, the spread, and other figures. */
export function report(what: string, values: Runs, target?: Target, ...figures: string[]): void {
  const value = median(values);
  const [met, bound] = !target
    ? [true, '']
    : 'atMost' in target
      ? [value <= target.atMost, `<= ${target.atMost}`]
      : [value >= target.atLeast, `>= ${target.atLeast}`];
  const spread = values.length > 1 ? `(${rounded(Math.min(...values))} to ${rounded(Math.max(...values))})` : '';
  const result = `${String(rounded(value)).padStart(7)} ${bound.padEnd(7)} ${spread.padEnd(18)}`;
  console.log(`${met ? 'ok    ' : 'MISSED'} ${what.padEnd(56)}${result} ${figures.join('; ')}`.trimEnd());
}
