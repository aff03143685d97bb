import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { SubscriptionState, TelepathyError, type IncomingFileOptions } from '../../../src';
import { ServedFiles, useFolder } from '../../client/channels/served-files';
import { Program } from '../../lab/program';
import { useServices } from '../../support/service';

const CHAT = [process.execPath, resolve('dist/src/cli/main.js'), 'chat'];

const services = useServices();
const programs: Program[] = [];
afterEach(() => Promise.all(programs.splice(0).map((program) => program.stop())));
const at = useFolder();

const from = (source: Readable): IncomingFileOptions => ({ receive: (_offset, write) => write(source) });

async function start({ inTerminal = false } = {}) {
  const { manager, address } = (await services.request(ServedFiles)).service;
  const command = [...CHAT, '--cm', manager.name, '--downloads', at('in'), 'account=ada'];
  const script = ['script', '-qec', `exec ${command.map((word) => `'${word}'`).join(' ')}`, '/dev/null'];
  const env = { ...process.env, DBUS_SESSION_BUS_ADDRESS: address, TERM: 'xterm', SHELL: '/bin/sh', HOME: at() };
  const chat = new Program(inTerminal ? script : command, env);
  programs.push(chat);
  await chat.waitFor(inTerminal ? /Online as[^]*> / : 'Online as');
  const served = manager.connections[1] as ServedFiles;
  const people = ['ann', 'bob'].map((id) => served.contactHandles.ensure(id));
  served.presence.update(people.map((contact) => [contact, { status: 'available' }]));
  served.list.update(people.map((contact) => [contact, { subscribe: SubscriptionState.Yes }]));
  await chat.waitFor('bob is');
  return { chat, served };
}

test('piped files go to a name or the current conversation, although the input has ended', async () => {
  const { chat, served } = await start();
  writeFileSync(at('a b.txt'), 'hello');
  chat.write('/send ann ~/a b.txt\n/msg bob\n/send "~/a b.txt"\n');
  expect((await chat.output()).match(/Sent .*/g)?.sort()).toEqual(['Sent a b.txt to ann', 'Sent a b.txt to bob']);
  expect(served.taken.map(({ bytes }) => String(bytes))).toEqual(['hello', 'hello']);
});

test('what cannot be sent says why', async () => {
  const { chat, served } = await start();
  served.send = () => Promise.reject(new TelepathyError('NetworkError', 'no route'));
  writeFileSync(at('f'), 'x');
  chat.write('/send\n/send ann\n/send ~/f\n/send ann ~/none\n/send ann ~\n/cancel\n/send ann ~/f\n');
  await expect(chat.output()).rejects.toThrow('Status 1');
  expect(chat.stdout.match(/(?<=!! ).*/g)).toEqual([
    'Usage: /send [ID] PATH',
    'Usage: /send [ID] PATH',
    'Not sent: a file goes to one person. Say who, with /send ID PATH.',
    'Not sent to ann: there is no file ~/none',
    `Not sent to ann: ${at()} is a folder`,
    'There is no such transfer. /files lists them.',
    expect.stringContaining('Not sent to ann: f: '),
  ]);
});

test('a piped /accept waits for its sender, /quit for the file, and other offers are declined', async () => {
  const { chat, served } = await start();
  const [source, decline] = [new PassThrough(), jest.fn()];
  chat.write('/accept bob\n/quit\n');
  served.offer({ name: 'other' }, { receive: jest.fn(), decline });
  served.offer({ name: '../.x\u001b', size: 4 }, from(source), 'bob');
  source.write('ab');
  await chat.waitFor('Waiting for 1 file');
  expect(readdirSync(at('in'))).toEqual(['x_.part']);
  source.end('cd');
  expect(await chat.exited).toBe(0);
  expect([readdirSync(at('in')), readFileSync(at('in', 'x_'), 'utf8')]).toEqual([['x_'], 'abcd']);
  expect(decline).toHaveBeenCalledTimes(1);
  for (const mark of ['\u001b', '%']) expect(chat.stdout).not.toContain(mark);
});

test('a file that is short, cancelled or interrupted leaves nothing', async () => {
  const { chat, served } = await start();
  served.offer({ name: 'short', size: 9 }, from(Readable.from(Buffer.from('ab'))));
  for (const name of ['cancelled', 'interrupted']) served.offer({ name, size: 9 }, from(new PassThrough()));
  const withdrawn = served.offer({ name: 'withdrawn' }, { receive: jest.fn() });
  chat.write('/accept\n/accept\n/accept\n/cancel 2\n');
  await Promise.all(
    ['!! Not received from ann: short', 'Cancelled cancelled', '/accept 4'].map((it) => chat.waitFor(it)),
  );
  withdrawn.transfer.cancel(new TelepathyError('Cancelled', 'no'));
  await chat.waitFor('withdrawn from ann is no longer on offer');
  chat.kill('SIGTERM');
  expect(await chat.exited).toBe(1);
  expect(readdirSync(at('in'))).toEqual([]);
});

test('an offer stands if the folder cannot be made', async () => {
  const { chat, served } = await start();
  writeFileSync(at('in'), '');
  served.offer({ name: 'f', size: 1 }, { receive: jest.fn() });
  chat.write('/accept\n/files\n/decline 1\n');
  await chat.waitFor(/!! Cannot save f: .*\n.*#1 offered, 1 B: f from ann\n.*Declined f from ann/);
  await expect(chat.output()).rejects.toThrow('Status 1');
});

test('a terminal shows a bar, and completes paths', async () => {
  const { chat, served } = await start({ inTerminal: true });
  const source = new PassThrough();
  served.offer({ name: 'f', size: 4 }, from(source));
  await chat.waitFor('/accept 1');
  chat.write('/accept\r');
  source.write('ab');
  await chat.waitFor('#1 [##########----------]  50% of 4 B');
  source.end('cd');
  await chat.waitFor('Saved f from ann');
  chat.write('/send bob ~/in/\t');
  await chat.waitFor('~/in/f');
  chat.write('\r/quit\r');
  expect(await chat.exited).toBe(0);
  expect(String(served.taken[0]?.bytes)).toBe('abcd');
});
