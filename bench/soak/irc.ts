import assert from 'node:assert/strict';
import type { Lan } from '../../test/lab';
import { IrcClient } from '../../test/lab/irc-client';
import { Ngircd } from '../../test/lab/ngircd';
import { IRC_CM } from '../daemon';
import { numbered } from '../scenes';
import { inBatches, repeat, type Trial } from './trial';
import { read, untilMembers, User } from './user';

const BOLD = '\x02';

/** irc-cm on a real ngIRCd. */
export async function ircTrial(lan: Lan): Promise<Trial> {
  const host = await lan.addHost('one', { links: [] });
  const { address: server } = await Ngircd.start(host);
  const user = await User.online(host, IRC_CM, 'irc', { account: 'ada', server });
  const bob = await IrcClient.logIn(host, 'bob');

  const messages = inBatches(200, async (texts) => {
    const chat = await user.connection.ensureTextChannel({ contact: bob.nick });
    bob.say(...texts.map((text) => `PRIVMSG ada :${BOLD}${text}`));
    const received = await read(chat, texts.length);
    assert.deepEqual(
      received.map(({ text }) => text),
      texts,
    );
    await chat.close();
  });

  async function visitors(count: number) {
    const room = await user.connection.ensureTextChannel({ room: '#hall' });
    await untilMembers(room, 1);
    for (const nick of numbered(count, 'guest')) {
      await bob.does(`NICK ${nick}`, 'JOIN #hall', `TOPIC #hall :${nick} was here`, `NICK ${nick}_`, 'PART #hall');
    }
    await bob.does('NICK bob');
    await untilMembers(room, 1);
    await room.leave();
  }

  const rooms = repeat(async (index) => {
    const name = `#room${index}`;
    await bob.does(`JOIN ${name}`);
    const room = await user.connection.ensureTextChannel({ room: name });
    await untilMembers(room, 2);
    await room.send(`hello ${name}`);
    await bob.hears(new RegExp(`:hello ${name}$`));
    await room.leave();
    await bob.does(`PART ${name}`);
  });

  return {
    user,
    phases: [
      { what: 'messages', count: 100_000, warmUp: 10_000, work: messages },
      { what: 'visitors to a room', count: 500, warmUp: 100, work: visitors },
      { what: 'rooms', count: 10, warmUp: 2, work: rooms },
      { what: 'reconnects', count: 100, warmUp: 3, work: repeat(() => user.reconnect()) },
    ],
  };
}
