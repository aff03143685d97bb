import { resolve } from 'node:path';
import { ChannelGroupChangeReason as Reason, HandleType } from '../../../src/client';
import { ServedRoom, ServedRooms } from '../../client/channels/served-rooms';
import { Lan } from '../../lab';
import { Program } from '../../lab/program';
import { useServices } from '../../support/service';

const CHAT = [process.execPath, resolve('dist/src/cli/main.js'), 'chat'];

const services = useServices();
const programs: Program[] = [];
afterEach(() => Promise.all(programs.splice(0).map((program) => program.stop())));

const lines = ({ stdout }: Program) =>
  stdout
    .replace(/^\d\d:\d\d /gm, '')
    .split('\n')
    .slice(1, -1);

async function start({ inTerminal = false } = {}) {
  const { manager, address } = (await services.request(ServedRooms)).service;
  const command = [...CHAT, '--cm', manager.name, 'account=ada'];
  const script = ['script', '-qec', `exec ${command.map((word) => `'${word}'`).join(' ')}`, '/dev/null'];
  const env = { ...process.env, DBUS_SESSION_BUS_ADDRESS: address, TERM: 'xterm', SHELL: '/bin/sh' };
  const chat = new Program(inTerminal ? script : command, env);
  programs.push(chat);
  await chat.waitFor(inTerminal ? /Online as[^]*> / : 'Online as');
  const served = manager.connections[1] as ServedRooms;
  const room = (id: string) => [...served.rooms].find(({ targetId }) => targetId === id)!;
  return { chat, served, room, handle: (id: string) => served.contactHandles.ensure(id) };
}

test('what happens in a room is shown, and nothing is sent there after a kick', async () => {
  const { chat, room, handle } = await start();
  chat.write('/join lounge\n/topic tea\n/invite bob\nhello\n');
  await chat.waitFor('> hello');
  const { group, text, subject } = room('lounge');
  const [ann, anna] = [handle('lounge/ann'), handle('lounge/anna')];
  group.update({ members: [ann], owners: [[ann, handle('ann')]] });
  text.receive({ sender: ann, text: 'hi' });
  subject.update({ text: '\u001b[2Jcake\n12:00 <bob> forged', actor: ann });
  await chat.waitFor('forged');
  chat.write('/who\n');
  await chat.waitFor('bob, invited');
  group.rename(ann, anna);
  group.update({ removed: [group.selfHandle], actor: anna, reason: Reason.Kicked, message: 'out\u0007' });
  await chat.waitFor('You got kicked');
  chat.write('secret\n/join lounge\n/rooms\n/leave lounge bye\n/topic\n');
  await expect(chat.output()).rejects.toThrow('Status 1');
  expect(lines(chat)).toEqual([
    '-- [lounge] You joined.',
    '-- [lounge] Topic, set by lounge/me: tea',
    '-- [lounge] bob got invited by lounge/me',
    '[lounge] <lounge/me> hello',
    '-- [lounge] lounge/ann [ann] joined',
    '[lounge] <lounge/ann> hi',
    '-- [lounge] Topic, set by lounge/ann: \ufffd[2Jcake',
    '    | 12:00 <bob> forged',
    '-- [lounge] 2 here:',
    '-- [lounge]   lounge/ann [ann]',
    '-- [lounge]   lounge/me [ada], you',
    '-- [lounge]   bob, invited',
    '-- [lounge] lounge/ann is now lounge/anna [ann]',
    '-- [lounge] You got kicked by lounge/anna: out\ufffd',
    expect.stringContaining('!! Not sent'),
    '-- [lounge] You joined.',
    '-- 2 rooms:',
    '--   [joined] lounge (2 members): tea\ufffd[2J',
    '--   vault (password)',
    '-- [lounge] You left: bye',
    expect.stringContaining('!! Choose a room first'),
  ]);
});

test('an invitation is shown, and is accepted by /join or declined by /leave', async () => {
  const { chat, served, handle } = await start();
  const [, declined] = ['tea room', 'pub'].map((id) =>
    served.rooms.add({ target: served.handles(HandleType.Room).ensure(id), initiator: handle('bob') }, (init) => {
      const room = new ServedRoom(init);
      room.group.update({ members: [handle('bob')], localPending: [handle('ada')], actor: handle('bob'), message: id });
      return room;
    }),
  );
  await chat.waitFor(/bob invites you: tea room\n.*\/join "tea room" accepts[^]*\/join pub accepts/);
  chat.write('/leave pub no thanks\n/join\nhello\n');
  await chat.output();
  expect(declined.partings).toEqual(['no thanks']);
  expect(lines(chat).slice(-2)).toEqual(['-- [tea room] You joined 1 other.', '[tea room] <ada> hello']);
});

test('piped lines wait for the join, and go nowhere if it is refused', async () => {
  const { chat, served } = await start();
  for (const isAdmitted of [false, true]) {
    const asked = new Promise<ServedRoom>((resolve) => (served.onSlowJoin = resolve));
    chat.write('/join slow\nhello\n');
    const slow = await asked;
    if (isAdmitted) slow.admit();
    else await slow.destroy();
    await chat.waitFor(isAdmitted ? '> hello' : 'Not sent');
  }
  expect(lines(chat)).toEqual([
    expect.stringContaining('!! Cannot join slow: '),
    expect.stringContaining('!! Not sent'),
    '-- [slow] You joined.',
    '[slow] <slow/me> hello',
  ]);
});

test('a piped password is an argument', async () => {
  const { chat } = await start();
  chat.write('/join vault\n/join vault barley\n/join vault open sesame\n');
  await expect(chat.output()).rejects.toThrow('Status 1');
  expect(lines(chat)).toEqual([
    '!! Cannot join vault: it needs a password: /join ROOM PASSWORD',
    '!! Cannot join vault: the password is wrong',
    '-- [vault] You joined.',
  ]);
});

test('in a terminal, rooms complete, and a password is asked for and never shown', async () => {
  const { chat } = await start({ inTerminal: true });
  chat.write('/rooms\r');
  await chat.waitFor('vault (password)');
  chat.write('/join v\t');
  await chat.waitFor('/join vault ');
  chat.write('\r');
  await chat.waitFor('Password: ');
  chat.write('barley\r');
  await chat.waitFor(/is wrong[^]*Password: /);
  chat.write('open sesamx\u007fe\r');
  await chat.waitFor('[vault]> ');
  chat.write('\u001b[A\u0015/quit\r');
  expect(await chat.exited).toBe(0);
  expect(chat.stdout).not.toMatch(/barley|sesam/);
});

test('two hosts share a room on the LAN', async () => {
  const lan = await Lan.start();
  try {
    const hosts = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
    const [ada, bob] = ['ada', 'bob'].map((name, index) => hosts[index].start([...CHAT, `published-name=${name}`]));
    ada.write('/join lounge\n/topic tea\n/invite bob@two come in\n');
    await bob.waitFor(/\[lounge\] ada@one.* invites you/);
    bob.write('/join lounge\nhello\n/who\n');
    await ada.waitFor(/\[lounge\] bob@two.* joined\n[^]*\[lounge\] <bob@two> hello/);
    await Promise.all([bob.waitFor('2 here:'), bob.waitFor('Topic, set by ada@one: tea')]);
    bob.write('/leave\n');
    await ada.waitFor(/\[lounge\] bob@two.* left/);
    await Promise.all([ada.output(), bob.output()]);
  } finally {
    await lan.close();
  }
});
