import { Skip, type Breaches, type Rule } from '../rule';
import { shortName } from '../spec-interfaces';
import type { Trial } from '../trial';

/** Turns a client's expectations into advice. A client of one protocol has none for the others. */
export function adviceOf(client: string, rules: readonly Rule[], protocol?: string): readonly Rule[] {
  return rules.map((rule) => ({
    ...rule,
    advisory: true,
    check(trial: Trial): Breaches {
      if (protocol && trial.subject.protocol !== protocol) throw new Skip(`${client} uses only ${protocol}`);
      return rule.check(trial);
    },
  }));
}

/** Yields a line for each of `wanted` that is not listed. */
export function* lacking(listed: readonly string[] | undefined, wanted: readonly { name: string }[]): Iterable<string> {
  for (const { name } of wanted) if (!listed?.includes(name)) yield `there is no ${shortName(name)}`;
}
