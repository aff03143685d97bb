import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { INTEGER_RANGES, toInteger, type IntegerCode } from '../../src/bus/integers';
import { wrapProperties } from '../../src/bus/variants';
import { protocolsOf } from '../../src/client/managers/manager-description';
import { formatManagerFile } from '../../src/manager-file/format-manager-file';
import { parseManagerFile } from '../../src/manager-file/parse-manager-file';
import * as spec from '../../src/spec';
import { ConnMgrParamFlags, Protocol, Variant, type ParamSpec } from '../../src/spec';

const SAMPLE = readFileSync(join(__dirname, 'sample.manager'), 'utf8');
const RUNS = { seed: 4, numRuns: 300 };
const QUALIFIED = { qualified: true };

const parse = (text: string | Uint8Array) => parseManagerFile(Buffer.from(text), 'x.manager');
const first = (text: string) => protocolsOf(parse(text))[0]!;

test('every key of the spec is read', () => {
  expect(parse(SAMPLE)).toMatchObject({ interfaces: ['org.example.Extra'], warnings: [] });
  const { parameters, ...rest } = first(SAMPLE);
  expect(rest).toMatchObject({
    name: 'cafe-chat',
    englishName: 'Café chat',
    icon: 'im-cafe',
    vCardField: 'x-cafe',
    interfaces: [Protocol.name, spec.ProtocolInterfacePresence.name],
    connectionInterfaces: [spec.ConnectionInterfaceRequests.name],
    authenticationTypes: ['org.freedesktop.Telepathy.Channel.Type.ServerTLSConnection'],
    channelClasses: [
      { type: spec.ChannelTypeText.name, targetHandleType: 1, allowed: [`${spec.Channel.name}.TargetID`] },
    ],
    statuses: [
      { status: 'offline', type: 1, settable: false, canHaveMessage: false },
      { status: 'away', type: 3, settable: true, canHaveMessage: true },
    ],
    avatars: {
      mimeTypes: ['image/png', 'image/jpeg'],
      minSize: { width: 1, height: 2 },
      recommendedSize: { width: 3, height: 4 },
      maxSize: { width: 5, height: 6 },
      maxBytes: 7,
    },
    addressableVCardFields: ['tel', 'x-cafe'],
    addressableUriSchemes: ['cafe'],
  });
  expect([...parameters.values()]).toMatchObject([
    { name: 'account', signature: 's', required: true, register: true, secret: false },
    { name: 'token', required: false, secret: true },
    { default: ' a=b # c\n\\' },
    { default: 6667 },
    { default: 2n ** 64n - 1n },
    { default: -1.5 },
    { default: true, dbusProperty: true },
    { default: ['one', 'two;three'] },
  ]);
});

test.each([
  ['CRLF', SAMPLE.replaceAll('\n', '\r\n')],
  ['CR', SAMPLE.replaceAll('\n', '\r')],
  ['a byte-order mark', `\ufeff${SAMPLE}`],
  ['UTF-16', Buffer.from(`\ufeff${SAMPLE}`, 'utf16le')],
  ['spaces round =', SAMPLE.replace(/^([^=\n]+)=/gm, '$1 =\t')],
  ['indents and trailing spaces', SAMPLE.replace(/^.*$/gm, '\t$& ')],
  ['comments', SAMPLE.replaceAll('\n', '\n # param-x=s\n')],
  ['no last semicolons or newline', SAMPLE.replace(/;$/gm, '').trimEnd()],
  ['spaces in a list of names', SAMPLE.replace('tel;', 'tel; ')],
  ['translations and unknown keys', SAMPLE.replace('Icon=', 'EnglishName[fr]=Salon\nX-Mine=1\nIcon=')],
])('%s changes nothing', (_, text) => expect(parse(text)).toEqual(parse(SAMPLE)));

test.each([
  ['', '1: there is no [Protocol NAME] group'],
  ['a=b', "1: 'a' comes before the first [group]"],
  ['\n[Protocol a', '2: a group header'],
  ['[Protocol a]\r\n\r\nparam-x s', '3: expected key=value'],
  ['#\n[Protocol a_b]', "2: 'a_b' is not a valid protocol name"],
  ['[Protocol a]\nparam-x=string', "2: invalid signature 'string'"],
  ['[Protocol a]\nparam-x=', "2: invalid signature ''"],
  [Buffer.from('[Protocol a]\nIcon=é', 'latin1'), '2: this is not UTF-8'],
])('%j is refused', (text, message) => expect(() => parse(text)).toThrow(`x.manager:${message}`));

test.each([
  ['q', '65536'],
  ['u', '-1'],
  ['i', '0x10'],
  ['u', ''],
  ['d', '1,5'],
  ['b', 'yes'],
  ['o', 'a/b'],
  ['ao', '/a;b;'],
  ['s', 'C:\\dir'],
  ['ay', '1;2;'],
])('a default of type %s that says %j counts as absent, with a warning', (signature, value) => {
  const text = `[Protocol a]\nparam-x=${signature}\ndefault-x=${value}`;
  expect(first(text).parameters.get('x')).not.toHaveProperty('default');
  expect(parse(text).warnings).toEqual([expect.stringContaining("x.manager:3: ignoring 'default-x': ")]);
});

test('a class is dropped whole rather than widened, and slips are pointed out', () => {
  const text = '[Protocol a]\nRequestableChannelClasses=b;c;\nparam-x=s requierd\ndefault-y=1\n[b]\np.Q u=one';
  expect(first(text).channelClasses).toEqual([]);
  expect(parse(text).warnings.map((each) => each.split(':')[1])).toEqual(['3', '4', '6', '2']);
  const RequestableChannelClasses = [[{ 'p.Q': new Variant('ay', Buffer.of(1)) }, []]] as const;
  const written = formatManagerFile({ a: wrapProperties(Protocol, { RequestableChannelClasses }, QUALIFIED) });
  expect(first(written).channelClasses).toEqual([]);
});

test('a name that cannot be a key is not written', () => {
  const a = wrapProperties(spec.ProtocolInterfacePresence, { Statuses: { 'a=b': [1, true, true] } }, QUALIFIED);
  expect(() => formatManagerFile({ a })).toThrow('"status-a=b" cannot be a key');
});

test('what is written reads back equal', () => {
  const awkward = fc.constantFrom(...' \t\r\n\\;=#[]sn\u00a0\u2028\ufeff\f');
  const text = fc.string({ unit: fc.oneof(awkward, fc.string({ unit: 'grapheme', maxLength: 1 })) });
  const name = fc.stringMatching(/^[A-Za-z][A-Za-z0-9-]{0,8}$/);
  const names = fc.array(name, { maxLength: 3 });
  const path = fc.stringMatching(/^(\/[a-z_0-9]{1,4}){1,3}$/);
  const integers = Object.entries(INTEGER_RANGES).map(
    ([code, [min, max]]) => [code, fc.bigInt({ min, max }).map((n) => toInteger(code as IntegerCode, n))] as const,
  );
  const others = { s: text, o: path, b: fc.boolean(), d: fc.double(), as: fc.array(text), ao: fc.array(path) };
  const variant = fc.oneof(
    ...[...integers, ...Object.entries(others)].map(([code, values]) =>
      (values as fc.Arbitrary<unknown>).map((value) => new Variant(code, value)),
    ),
  );
  const parameter = fc
    .tuple(name, fc.nat(31), variant)
    .map(([key, flags, value]): ParamSpec => [
      key,
      flags,
      value.signature,
      flags & ConnMgrParamFlags.HasDefault ? value : new Variant('s', ''),
    ]);
  const properties = (descriptor: spec.Descriptor, values: Record<string, fc.Arbitrary<unknown>>) =>
    fc.record(values).map((each) => wrapProperties(descriptor, each, QUALIFIED));
  const protocol = fc
    .tuple(
      properties(Protocol, {
        ...{ Interfaces: names, ConnectionInterfaces: names, AuthenticationTypes: names },
        ...{ EnglishName: text, Icon: text, VCardField: text },
        Parameters: fc.uniqueArray(parameter, { selector: ([key]) => key }),
        RequestableChannelClasses: fc.array(fc.tuple(fc.dictionary(name, variant), names), { maxLength: 2 }),
      }),
      properties(spec.ProtocolInterfacePresence, {
        Statuses: fc.dictionary(name, fc.tuple(fc.nat(8), fc.boolean(), fc.boolean()), { minKeys: 1 }),
      }),
      properties(spec.ProtocolInterfaceAvatars, { SupportedAvatarMIMETypes: names, MaximumAvatarBytes: fc.nat() }),
      properties(spec.ProtocolInterfaceAddressing, { AddressableVCardFields: names, AddressableURISchemes: names }),
    )
    .map((parts) => Object.assign({}, ...parts));
  fc.assert(
    fc.property(fc.dictionary(name, protocol, { minKeys: 1, maxKeys: 2 }), (protocols) => {
      expect(parse(formatManagerFile(protocols))).toEqual({ interfaces: [], protocols, warnings: [] });
    }),
    { ...RUNS, numRuns: 100 },
  );
});

test('a damaged file gives a result, or an error that names the file and one of its lines', () => {
  const tokens = [...'\n\r[]=;\\ \0(a{', '__proto__', '\nparam-', '\nstatus-', '\n[Protocol ', '\n[text]\n'];
  const insert = fc.oneof(fc.uint8Array({ maxLength: 2 }), ...Array(5).fill(fc.constantFrom(...tokens)));
  const edits = fc.array(fc.tuple(fc.nat(SAMPLE.length), fc.nat(20), insert), { minLength: 1, maxLength: 4 });
  const outcomes = new Set<string>();
  fc.assert(
    fc.property(edits, (changes) => {
      let bytes = Buffer.from(SAMPLE);
      for (const [at, cut, added] of changes) {
        bytes = Buffer.concat([bytes.subarray(0, at), Buffer.from(added as string), bytes.subarray(at + cut)]);
      }
      let messages: readonly string[];
      try {
        const file = parse(bytes);
        protocolsOf(file);
        messages = file.warnings;
        outcomes.add('result');
      } catch (error) {
        messages = [(error as Error).message];
        outcomes.add('error');
      }
      const lineCount = bytes.toString().split(/\r\n?|\n/).length;
      for (const message of messages) {
        expect(Number(/^x\.manager:([1-9]\d*): \S/.exec(message)?.[1])).toBeLessThanOrEqual(lineCount);
      }
    }),
    { ...RUNS, numRuns: 2000 },
  );
  expect(outcomes).toEqual(new Set(['result', 'error']));
});
