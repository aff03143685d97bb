import type { ManagerListing, Parameter, ProtocolInfo } from '../../client';
import { printable } from '../../log/printable';
import { toJson } from './format-json';

const TYPE_NAMES = new Map(
  Object.entries({
    ...{ s: 'string', b: 'boolean', d: 'double', o: 'path', as: 'strings', ao: 'paths', ay: 'bytes' },
    ...{ y: 'byte', n: 'int16', q: 'uint16', i: 'int32', u: 'uint32', x: 'int64', t: 'uint64' },
  }),
);

export function formatText(managers: readonly ManagerListing[]): string {
  if (managers.length === 0) return 'No connection manager is installed or running.';
  const blocks = managers.map((manager) => [heading(manager), ...manager.protocols.flatMap(protocolLines)]);
  return blocks.map((lines) => lines.map(printable).join('\n')).join('\n\n');
}

function heading({ name, running, source, file }: ManagerListing): string {
  const origin = source ? `from ${file ?? 'the daemon'}` : 'unreadable';
  return `${name} (${running ? 'running, ' : ''}${origin})`;
}

function protocolLines({ name, englishName, parameters }: ProtocolInfo): string[] {
  const all = [...parameters.values()];
  const width = all.reduce((widest, each) => Math.max(widest, each.name.length), 0);
  const row = (each: Parameter): string => {
    const type = TYPE_NAMES.get(each.signature) ?? each.signature;
    return `    ${each.name.padEnd(width)}  ${type.padEnd(7)}  ${remarks(each).join(', ')}`.trimEnd();
  };
  return [`  ${name}${englishName && `: ${englishName}`}`, ...all.map(row)];
}

function remarks({ required, register, secret, dbusProperty, default: value }: Parameter): string[] {
  const flags = { required, 'required to register': register, secret, 'D-Bus property': dbusProperty };
  const words = Object.entries(flags).flatMap(([word, isSet]) => (isSet ? [word] : []));
  if (value === undefined) return words;
  return [
    ...words,
    `default ${typeof value === 'string' || typeof value === 'object' ? toJson(value) : String(value)}`,
  ];
}
