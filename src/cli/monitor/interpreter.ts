import { MessageType } from '../../bus/message';
import { isEmissionOf } from '../../bus/remote-object';
import { Debug, DebugLevel, type DebugMessage } from '../../spec';
import { ArgumentDecoder, type SecretKeys } from './decode-arguments';
import type { Entry, Fields } from './entry';
import { Identifiers } from './identifiers';
import type { Questions } from './questions';
import { RecentMap } from './recent-map';
import { Secrets } from './secrets';
import type { Direction } from './spec-types';
import type { Sighting } from './traffic';

const MAX_CONNECTIONS = 1000;
/** The start of a connection's path, and of its channels'. */
const CONNECTION_PATH = /^\/org\/freedesktop\/Telepathy\/Connection(?:\/\w+){3}/;
const PROTOCOL_PATH = /^\/org\/freedesktop\/Telepathy\/ConnectionManager\/(\w+)(?:\/(\w+))?$/;

/** Turns messages into entries. It must be given them one at a time, in the order of the bus. */
export class Interpreter {
  private readonly secrets = new Secrets();
  private readonly connections = new RecentMap<string, Identifiers>(MAX_CONNECTIONS);

  constructor(
    private readonly questions: Questions,
    private readonly signal: AbortSignal,
  ) {}

  async interpret(sighting: Sighting): Promise<Entry> {
    const { message, time, exchange } = sighting;
    const { manager, path, subject, call = 0 } = exchange;
    const about = { time, manager, path, interface: subject.interface, member: subject.member };
    const ms = Math.round((time - exchange.time) * 10) / 10;

    if (message.type === MessageType.Call) {
      return { type: 'call', ...about, call, sender: message.sender, args: await this.read('calls', sighting) };
    }
    if (message.type === MessageType.Return) {
      return { type: 'reply', ...about, call, ms, args: await this.read('replies', sighting) };
    }
    if (message.type === MessageType.Error) {
      const text = typeof message.body[0] === 'string' ? this.secrets.scrub(message.body[0]) : '';
      return { type: 'error', ...about, call, ms, error: message.errorName ?? '', text };
    }
    if (isEmissionOf(Debug, 'NewDebugMessage', message)) {
      const [, domain, number, text] = message.body as DebugMessage;
      const level = (DebugLevel[number] as string | undefined) ?? String(number);
      return { type: 'debug', time, manager, domain, level, text: this.secrets.scrub(text) };
    }
    return { type: 'signal', ...about, args: await this.read('signals', sighting) };
  }

  /** Learns the secrets of a call that there is no room to show. */
  skim({ message, exchange }: Sighting): void {
    if (message.type === MessageType.Call) new ArgumentDecoder(exchange.subject, this.secrets).decode('calls', message);
  }

  /** The next connection at this path will number its handles anew. */
  forgetConnection(path: string): void {
    this.connections.delete(path);
  }

  private async read(direction: Direction, sighting: Sighting): Promise<Fields> {
    const { subject, service, path } = sighting.exchange;
    const secretKeys = direction === 'calls' ? await this.secretParameters(sighting) : undefined;
    const decoder = new ArgumentDecoder(subject, this.secrets, secretKeys);
    const args = decoder.decode(direction, sighting.message);

    const [connection] = CONNECTION_PATH.exec(path) ?? [];
    if (connection === undefined || decoder.handles.length === 0) return args;
    const identifiers = this.connections.get(connection) ?? new Identifiers();
    this.connections.set(connection, identifiers);
    identifiers.glean(args);
    await identifiers.resolve(decoder.handles, async (type, handles) => {
      if (this.signal.aborted) return undefined;
      return (await this.questions.inspect(service, connection, type, handles))?.map((id) => this.secrets.scrub(id));
    });
    return args;
  }

  /** For a call that carries an account's parameters. One that the manager does not vouch for may be a secret. */
  private async secretParameters({ message, exchange }: Sighting): Promise<SecretKeys | undefined> {
    if (message.member !== 'RequestConnection' && message.member !== 'IdentifyAccount') return undefined;
    const [, manager = exchange.manager, escaped] = PROTOCOL_PATH.exec(exchange.path) ?? [];
    const protocol = escaped?.replaceAll('_', '-') ?? (typeof message.body[0] === 'string' ? message.body[0] : '');
    const secrecy = await this.questions.secrecy(exchange.service, manager, protocol, this.signal);
    return (key) => secrecy?.get(key) ?? (key !== 'account' && 'maybe');
  }
}
