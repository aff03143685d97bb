import { missingPackages } from '../../scripts/system-packages';

/**
 * A `describe` whose tests need these packages of scripts/system-packages.js.
 * Without one of them it is skipped, with a message; in CI it fails.
 */
export function describeWithPeers(packages: string[], title: string, body: () => void): void {
  const missing: string[] = missingPackages(packages);
  const complaint = `${title}: ${missing.join(', ')} not installed`;
  if (missing.length === 0) {
    describe(title, body);
  } else if (process.env.CI) {
    test(title, () => Promise.reject(new Error(complaint)));
  } else {
    process.stderr.write(`Skipping ${complaint}\n`);
    describe.skip(title, body);
  }
}
