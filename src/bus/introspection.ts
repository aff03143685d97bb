import type { Arguments, Descriptor } from '../spec/descriptor';

/** The reply to Introspect (D-Bus specification, "Introspection Data Format"). Valid names need no XML escapes. */
export function introspectionXml(interfaces: readonly Descriptor[], children: Iterable<string>): string {
  const nodes = [...children].map((name) => `<node name="${name}"/>`);
  return element('node', '', [...interfaces.flatMap(describeInterface), ...nodes]).join('\n');
}

function describeInterface({ name, methods, signals, properties }: Descriptor): string[] {
  return element('interface', ` name="${name}"`, [
    ...Object.entries(methods).flatMap(([member, method]) =>
      element('method', ` name="${member}"`, [...describeArgs(method.in, 'in'), ...describeArgs(method.out, 'out')]),
    ),
    ...Object.entries(signals).flatMap(([member, { args }]) =>
      element('signal', ` name="${member}"`, describeArgs(args, 'out')),
    ),
    ...Object.entries(properties).map(
      ([member, { signature, access }]) => `<property name="${member}" type="${signature}" access="${access}"/>`,
    ),
  ]);
}

function describeArgs(args: Arguments, direction: string): string[] {
  return Object.entries(args).map(([name, type]) => `<arg name="${name}" type="${type}" direction="${direction}"/>`);
}

function element(tag: string, attributes: string, lines: readonly string[]): string[] {
  return [`<${tag}${attributes}>`, ...lines.map((line) => `  ${line}`), `</${tag}>`];
}
