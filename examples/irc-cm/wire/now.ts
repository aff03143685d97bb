/** Milliseconds since an arbitrary moment. `performance.now` would load a module that costs a tenth of a large join. */
export function now(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}
