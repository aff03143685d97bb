import { Peer } from '../../bus/standard-interfaces';
import { messageOf } from '../../log/logger';
import { UsageError } from '../command';
import { isRefusal, Probe, type ProbeOptions } from './probe';
import { Blocked, Skip, type Rule } from './rule';
import { missionControlAdvice } from './advice/mission-control-advice';
import { polariAdvice } from './advice/polari-advice';
import { sugarAdvice } from './advice/sugar-advice';
import { aliasRules, renamingRules } from './rules/alias-rules';
import { channelRules, closingRules } from './rules/channel-rules';
import { connectionRules, disconnectionRules } from './rules/connection-rules';
import { contactListRules } from './rules/contact-list-rules';
import { groupRules } from './rules/group-rules';
import { managerRules } from './rules/manager-rules';
import { messageRules } from './rules/message-rules';
import { pendingRules, rescueRules } from './rules/pending-rules';
import { presenceRules } from './rules/presence-rules';
import { requestRules } from './rules/request-rules';
import { roomRules } from './rules/room-rules';
import { Trial, type Subject } from './trial';

/** In the order of a connection's life: a rule may rely on what the earlier ones have done. */
export const RULES: readonly Rule[] = [
  ...managerRules,
  ...connectionRules,
  // Before any room is joined: GetActivity crashes Salut 0.8 while a plain room is open.
  ...sugarAdvice,
  ...channelRules,
  ...groupRules,
  ...roomRules,
  ...messageRules,
  ...pendingRules,
  ...presenceRules,
  ...aliasRules,
  ...contactListRules,
  ...missionControlAdvice,
  ...polariAdvice,
  ...closingRules,
  ...rescueRules,
  ...requestRules,
  ...renamingRules,
  ...disconnectionRules,
];

export interface Result {
  readonly id: string;
  readonly text: string;
  readonly outcome: 'ok' | 'violation' | 'advice' | 'skipped';
  /** What was seen, or why the rule was skipped. */
  readonly details: readonly string[];
}

export interface Report {
  readonly results: readonly Result[];
  /** False if a rule that applies could not be judged. */
  readonly complete: boolean;
  /** Connections that could not be cleaned up. */
  readonly warnings: readonly string[];
}

export interface CheckOptions extends ProbeOptions {
  /** Called with each result as soon as it is known. */
  readonly progress?: (result: Result) => void;
}

/** Judges every rule, then cleans up. It throws only for a mistake in `subject`, or when there is no bus. */
export async function runCheck(subject: Subject, options: CheckOptions): Promise<Report> {
  const probe = await Probe.open(options);
  const trial = new Trial(probe, subject);
  const results: Result[] = [];
  let complete = true;
  let warnings: string[];
  let halted: Blocked | undefined;
  try {
    for (const rule of RULES) {
      const verdict = halted ?? (await judge(rule, trial));
      const skipped = verdict instanceof Skip;
      const details = skipped ? [verdict.message] : verdict;
      const breach = rule.advisory ? 'advice' : 'violation';
      const outcome = skipped ? 'skipped' : details.length > 0 ? breach : 'ok';
      const result: Result = { id: rule.id, text: rule.text, outcome, details };
      results.push(result);
      options.progress?.(result);
      if (verdict instanceof Blocked && !rule.advisory) complete = false;
      if (outcome === breach) halted = await findDeath(trial);
    }
  } finally {
    warnings = await trial.end();
    await probe.close();
  }
  return { results, complete, warnings };
}

async function judge(rule: Rule, trial: Trial): Promise<string[] | Skip> {
  if (rule.needs && !trial.subject[rule.needs]) return new Skip(`no --${rule.needs} was given`);
  const seen = new Set<string>();
  let skip: Skip | undefined;
  try {
    if (!findStop(trial)) for await (const line of rule.check(trial)) seen.add(line);
  } catch (error) {
    if (error instanceof UsageError) throw error;
    if (error instanceof Skip) skip = error;
    else seen.add(messageOf(error));
  }
  // A wait that we cut short proves nothing.
  return findStop(trial) ?? (skip && seen.size === 0 ? skip : [...seen]);
}

function findStop({ probe }: Trial): Blocked | undefined {
  if (probe.options.stop?.aborted) return new Blocked('the check was interrupted');
  return probe.signal.aborted ? new Blocked('the bus has gone') : undefined;
}

/** One crash or freeze is one violation, not one for every rule that follows. */
async function findDeath({ probe, owners }: Trial): Promise<Blocked | undefined> {
  for (const owner of owners) {
    const answers = await probe.call({ owner, path: '/' }, Peer, 'Ping', []).then(() => true, isRefusal);
    if (!answers) return new Blocked(`the manager has ${probe.hasLeft(owner) ? 'left the bus' : 'stopped answering'}`);
  }
  return undefined;
}
