import { createHash } from 'node:crypto';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const keyOf = (seed: unknown) => createHash('sha256').update(String(seed)).digest('hex');

/** Gives each test an empty XDG_DATA_HOME. */
export function useDataHome() {
  let home: string;
  beforeEach(() => void (home = mkdtempSync(join(tmpdir(), 'keys-'))));
  afterEach(() => rmSync(home, { recursive: true }));
  /** A path in Ada's folder. */
  const at = (...parts: string[]) => join(home, 'salut-like-cm/ada', ...parts);
  return { home: () => home, at, filesIn: (part: string) => readdirSync(at(part)).map((file) => at(part, file)) };
}
