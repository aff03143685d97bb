import { join } from 'node:path';
import { Channel, ClientFactory, Connection, TextChannel, type ReceivedMessage } from '../../src/client';
import type { Host } from '../../test/lab';
import { Daemon, when, type Contender } from '../daemon';
import type { Reading } from './trial';

type Parameters = Record<string, string | boolean>;
type ChannelClass<T> = abstract new (...args: never[]) => T;

/** Someone with a daemon of their own, which can be measured, and a client of it. */
export class User {
  connection!: Connection;

  private constructor(
    private readonly daemon: Daemon,
    private readonly protocol: string,
    private readonly parameters: Parameters,
  ) {}

  static async online(host: Host, contender: Contender, protocol: string, parameters: Parameters): Promise<User> {
    const [node, ...script] = contender.command;
    const command = [node, '--require', join(__dirname, 'probe.js'), ...script, '--persist'];
    const user = new User(await Daemon.start(host, { ...contender, command }), protocol, parameters);
    await user.connect();
    return user;
  }

  get id(): string {
    return this.connection.self.id;
  }

  async reconnect(): Promise<void> {
    await this.connection.disconnect();
    this.connection.factory.close();
    await this.connect();
  }

  async measure(): Promise<Reading> {
    const { program } = this.daemon;
    const since = program.log.length;
    program.kill('SIGUSR2');
    await program.waitFor('}\n', since);
    return JSON.parse(program.stdout.trimEnd().split('\n').at(-1)!);
  }

  /** The next channel of a class that someone else opens. */
  async offered<T extends Channel>(kind: ChannelClass<T>): Promise<T> {
    let offer!: T;
    await when((done, signal) => {
      const take = (channel: Channel) => channel instanceof kind && !channel.requested && ((offer = channel), done());
      this.connection.on('channel', take, { signal });
    });
    return offer;
  }

  /** Waits until all of these are on the contact list, or with `listed` false, until none is. */
  sees(ids: readonly string[], listed = true): Promise<void> {
    const { contactList } = this.connection;
    return when((done, signal) => {
      const check = () => {
        const present = new Set([...contactList].map(({ id }) => id));
        if (ids.every((id) => present.has(id) === listed)) done();
      };
      contactList.on(listed ? 'added' : 'removed', check, { signal });
      check();
    });
  }

  private async connect(): Promise<void> {
    const factory = new ClientFactory(this.daemon.bus)
      .want(Connection, Connection.channels, Connection.contactList)
      .want(Channel, Channel.contacts)
      .want(TextChannel, TextChannel.messages);
    const manager = await factory.connectionManager(this.daemon.contender.name, { live: true });
    this.connection = await (await manager.protocol(this.protocol).requestConnection(this.parameters)).connect();
  }
}

/** Waits until a chat has that many unread messages, and acknowledges them. */
export async function read(chat: TextChannel, count: number): Promise<ReceivedMessage[]> {
  let missing = count;
  await when((done, signal) => chat.receive(() => --missing === 0 && done(), { signal }));
  const messages = chat.pendingMessages;
  await chat.acknowledge(messages);
  return messages;
}

export function untilMembers({ group }: Channel, count: number): Promise<void> {
  return when((done, signal) => {
    const check = () => group.members.size === count && done();
    group.on('changed', check, { signal });
    check();
  });
}
