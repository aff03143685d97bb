const UNITS = ['B', 'kB', 'MB', 'GB', 'TB', 'PB'];
const BAR_WIDTH = 20;

export interface Progress {
  readonly done: number;
  readonly size: number | undefined;
  /** Zero if it is not known yet. */
  readonly bytesPerSecond: number;
}

export function describeSize(bytes: number | undefined): string {
  if (bytes === undefined) return 'unknown size';
  const rounded = Number(bytes.toPrecision(3));
  const power = UNITS.findLastIndex((_unit, index) => index === 0 || rounded >= 1000 ** index);
  return `${rounded / 1000 ** power} ${UNITS[power]}`;
}

/** Such as `[#####---------------]  25% of 4 MB, 1 MB/s, 0:03 left`. */
export function describeProgress({ done, size, bytesPerSecond }: Progress): string {
  const speed = bytesPerSecond > 0 ? `, ${describeSize(Math.ceil(bytesPerSecond))}/s` : '';
  if (size === undefined) return `${describeSize(done)} so far${speed}`;
  const share = done < size ? done / size : 1;
  const bar = '#'.repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '-');
  const left = speed && share < 1 ? `, ${clock(Math.ceil((size - done) / bytesPerSecond))} left` : '';
  return `[${bar}] ${String(Math.floor(share * 100)).padStart(3)}% of ${describeSize(size)}${speed}${left}`;
}

function clock(seconds: number): string {
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
}
