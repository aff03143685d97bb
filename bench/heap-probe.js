// Preloaded into a daemon that runs with --expose-gc: on SIGUSR2 it prints how much memory is really in use.
process.on('SIGUSR2', () => {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  console.log(`heap ${heapUsed + external} bytes`);
});
