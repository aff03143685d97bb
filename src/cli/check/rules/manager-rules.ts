import { unwrapProperties, wrapProperties } from '../../../bus/variants';
import { findManagerFile } from '../../../manager-file/find-manager-file';
import { ConnectionManager, Protocol, Variant, type VariantMap } from '../../../spec';
import { escapeProtocolName, isProtocolName } from '../../../spec/well-known-names';
import { compareManagerFile, describeParameters } from '../compare-manager-file';
import { compareMembers } from '../compare-members';
import { compareWithObject, show, showSet } from '../compare-values';
import { expectRefusal } from '../expect-refusal';
import { unlessRefused, type Target } from '../probe';
import { Skip, type Breaches, type Rule } from '../rule';
import type { Trial } from '../trial';

export const managerRules: readonly Rule[] = [
  {
    id: 'manager-protocols',
    text: 'The manager answers, and ListProtocols and GetParameters agree with Protocols.',
    async *check(trial: Trial): Breaches {
      const { probe, subject } = trial;
      const manager = await trial.manager();
      const listed = await probe.call(manager, ConnectionManager, 'ListProtocols', []);
      const keys = showSet(Object.keys(manager.protocols));
      if (showSet(listed) !== keys) yield `ListProtocols gave ${showSet(listed)}, but Protocols has ${keys}`;
      for (const name of listed) if (!isProtocolName(name)) yield `'${name}' is not a valid protocol name`;

      const Parameters = await probe.call(manager, ConnectionManager, 'GetParameters', [subject.protocol]);
      const asked = show(describeParameters(wrapProperties(Protocol, { Parameters }, { qualified: true })));
      const stated = show(describeParameters(manager.protocols[subject.protocol] ?? {}));
      if (asked !== stated) yield `GetParameters gave ${asked}, but Protocols has ${stated}`;
    },
  },
  {
    id: 'manager-members',
    text: "The manager's interfaces have the spec's members and types.",
    async *check(trial: Trial): Breaches {
      const manager = await trial.manager();
      yield* compareMembers(trial.probe, manager, [ConnectionManager.name, ...manager.interfaces]);
    },
  },
  {
    id: 'manager-file',
    text: 'The .manager file says what the daemon says.',
    async *check(trial: Trial): Breaches {
      const manager = await trial.manager();
      const { manager: name, protocol, env } = trial.subject;
      const { found, problems } = await findManagerFile(name, env);
      if (found) yield* compareManagerFile(found, manager, protocol);
      else if (problems.length > 0) yield* problems;
      else throw new Skip('it has no .manager file, and needs none');
    },
  },
  {
    id: 'protocol-members',
    text: "The Protocol object's interfaces have the spec's members and types.",
    async *check(trial: Trial): Breaches {
      const [target, properties] = await protocolObject(trial);
      const { Interfaces = [] } = unwrapProperties(Protocol, properties, { qualified: true });
      yield* compareMembers(trial.probe, target, [Protocol.name, ...Interfaces]);
    },
  },
  {
    id: 'protocol-properties',
    text: "The Protocol object has the values that the manager's Protocols gives for it.",
    async *check(trial: Trial): Breaches {
      yield* compareWithObject(trial.probe, ...(await protocolObject(trial)));
    },
  },
  {
    id: 'unknown-protocol',
    text: 'RequestConnection refuses an unknown protocol with NotImplemented.',
    async *check(trial: Trial): Breaches {
      await trial.manager();
      yield* expectRefusal('an unknown protocol', connectAndDrop(trial, 'x-no-such-protocol', {}), 'NotImplemented');
    },
  },
  {
    id: 'unknown-parameter',
    text: 'RequestConnection refuses an unknown parameter with InvalidArgument.',
    async *check(trial: Trial): Breaches {
      const parameters = { ...(await trial.manager()).parameters, 'x-no-such-parameter': new Variant('s', 'x') };
      const attempt = connectAndDrop(trial, trial.subject.protocol, parameters);
      yield* expectRefusal('an unknown parameter', attempt, 'InvalidArgument');
    },
  },
];

async function protocolObject(trial: Trial): Promise<[Target, VariantMap]> {
  const { probe, subject } = trial;
  const manager = await trial.manager();
  const { Protocols } = (await probe.getAll(manager, ConnectionManager).catch(unlessRefused))?.value ?? {};
  const properties = Protocols?.[subject.protocol];
  if (!properties) throw new Skip('the manager has no Protocol objects');
  return [{ owner: manager.owner, path: `${manager.path}/${escapeProtocolName(subject.protocol)}` }, properties];
}

/** A connection that should never have been made must not stand in the way of the real one. */
async function connectAndDrop(trial: Trial, protocol: string, parameters: VariantMap): Promise<void> {
  await trial.disconnect(await trial.requestConnection(protocol, parameters)).catch(unlessRefused);
}
