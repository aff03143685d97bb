import { Backlog } from '../../../src/cli/monitor/backlog';
import { ArgumentDecoder, subjectOf } from '../../../src/cli/monitor/decode-arguments';
import type { Entry } from '../../../src/cli/monitor/entry';
import { formatJson } from '../../../src/cli/monitor/format-json';
import { Secrets } from '../../../src/cli/monitor/secrets';
import { nameNumber } from '../../../src/cli/monitor/spec-types';
import * as spec from '../../../src/spec';

const { name: SASL } = spec.ChannelInterfaceSASLAuthentication;
const { name: CONFIG } = spec.ChannelInterfaceRoomConfig;
const secret = new spec.Variant('s', 'hunter2');

test.each([
  [SASL, 'StartMechanismWithData', 'say', ['PLAIN', Buffer.from('\0ann\0hunter2')]],
  [SASL, 'Respond', 'ay', [Buffer.from('hunter2')]],
  [spec.ChannelInterfacePassword.name, 'ProvidePassword', 's', ['hunter2']],
  [CONFIG, 'UpdateConfiguration', 'a{sv}', [{ Password: secret }]],
  ['org.freedesktop.DBus.Properties', 'Set', 'ssv', [CONFIG, 'Password', secret]],
])('the secret of %s.%s is hidden, there and in later text', (name, member, signature, body) => {
  const message = { type: 1, serial: 1, flags: 0, sender: ':1.1', path: '/', interface: name, member, signature, body };
  const secrets = new Secrets();
  const args = new ArgumentDecoder(subjectOf(message), secrets).decode('calls', message);
  const json = formatJson({ ...message, body: undefined, type: 'signal', time: 0, args } as Entry);
  expect(json).toContain('"<hidden>"');
  expect(json).not.toMatch(/hunter2|base64/);
  expect(secrets.scrub('ann tried hunter2.')).toBe('ann tried <hidden>.');
});

test.each([
  ['sending "PASS x y"', 'sending "PASS <hidden>'],
  ['JOIN #a,#b key', 'JOIN #a,#b <hidden>'],
  [':irc 324 ann #a +ntk key', ':irc 324 ann #a +ntk <hidden>'],
  ['PRIVMSG NickServ :identify x', 'PRIVMSG NickServ :identify <hidden>'],
  ['<auth mechanism="PLAIN">AGE=</auth>', '<auth mechanism="PLAIN"><hidden>'],
  ['JOIN #a', 'JOIN #a'],
  ['pass the salt', 'pass the salt'],
])('a log line with a secret that was never seen: %s', (line, shown) => {
  expect(new Secrets().scrub(line)).toBe(shown);
});

test('what the spec does not name stays a number', () => {
  expect(nameNumber('Conn_Mgr_Param_Flags', 0x8000_0009)).toEqual({
    kind: 'flags',
    names: ['Required', 'Secret', '0x80000000'],
  });
  expect(nameNumber('Connection_Status', 7)).toBe(7);
});

test('a full backlog counts what it drops, in its place', async () => {
  const printed: Entry[] = [];
  const backlog = new Backlog(
    async (entry) => void printed.push(entry),
    () => {},
  );
  backlog.add(() => ({ type: 'started', time: 1, process: ':1.1' }), 2 ** 30);
  expect(backlog.isFull).toBe(true);
  backlog.drop(2);
  backlog.drop(3);
  await backlog.drained();
  expect(printed).toMatchObject([{ type: 'started' }, { type: 'dropped', count: 2 }]);
  expect(backlog.isFull).toBe(false);
});
