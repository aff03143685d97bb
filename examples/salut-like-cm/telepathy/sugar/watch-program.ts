import type { Bus } from 'telepathy-ts';

/** Sugar's toolkit takes this name, with the activity's identifier after it, for as long as the program runs. */
const PROGRAM_NAME = 'org.laptop.Activity';
const FITS_A_BUS_NAME = /^\w+$/;

/** Calls `ended` if the Sugar program that runs an activity here leaves the bus. Without such a program, never. */
export function watchProgram(bus: Bus, id: string, ended: () => void, signal: AbortSignal): void {
  if (!FITS_A_BUS_NAME.test(id)) return;
  let running = false;
  const changed = (owner: string): void => {
    if (running && !owner) ended();
    running = owner !== '';
  };
  bus.watchName(PROGRAM_NAME + id, changed, signal);
}
