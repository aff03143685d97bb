import { Lifetime, onAbort } from '../lifetime/lifetime';
import { Logger, messageOf } from '../log/logger';
import { guarded } from './errors';
import type { ReceivedMessage } from './message';
import { isBusName, isObjectPath } from './names';
import type { RemoteObject } from './remote-object';
import { BusDaemon } from './standard-interfaces';

const log = new Logger('telepathy');

/** In place of a bus name: any sender will do. */
export const ANYONE = '';

type Listener<T> = (value: T) => void;

export interface SignalId {
  readonly interfaceName: string;
  readonly member: string;
}

/** One match rule on the bus, shared by its listeners and removed with the last of them. */
interface Match<T> {
  readonly listeners: Set<Listener<T>>;
  readonly lifetime: Lifetime;
}

interface NameMatch extends Match<string> {
  /** The unique name of the owner: '' for none, and undefined until the bus has said. */
  owner?: string;
}

/** Routes signals to listeners, and keeps the bus's match rules in step with them. */
export class Subscriptions {
  /** By object path, then by the bus name that the subscriber used. */
  private readonly objects = new Map<string, Map<string, Match<ReceivedMessage>>>();
  private readonly names = new Map<string, NameMatch>();

  /** @param daemon - Without one, every signal comes unasked. */
  constructor(private readonly daemon: RemoteObject | undefined) {}

  /** Gives `listener` every signal of one object. The match rule is on its way before any later call. */
  watchObject(name: string, path: string, listener: Listener<ReceivedMessage>, signal?: AbortSignal): void {
    const isValid = (name === ANYONE || isBusName(name)) && isObjectPath(path);
    if (!isValid) throw new TypeError(`'${name}' at '${path}' is not a valid object`);
    if (signal?.aborted) return;
    const senders = this.objects.get(path) ?? new Map<string, Match<ReceivedMessage>>();
    this.objects.set(path, senders);

    let match = senders.get(name);
    if (!match) {
      senders.set(name, (match = { listeners: new Set(), lifetime: new Lifetime() }));
      // Signals carry their sender's unique name, so we must know who owns a well-known one.
      if (name !== ANYONE && !name.startsWith(':')) this.watchName(name, () => undefined, match.lifetime.signal);
      this.addRule(name === ANYONE ? `path='${path}'` : `sender='${name}',path='${path}'`, match.lifetime.signal);
      onAbort(match.lifetime.signal, () => {
        senders.delete(name);
        if (senders.size === 0) this.objects.delete(path);
      });
    }
    join(match, listener, signal);
  }

  /**
   * Has the bus send one signal of every object at or below `path`, though nobody listens yet. Whoever starts to watch
   * such an object on hearing of it then misses none, where the object's own match rule would come too late.
   */
  expectSignal(name: string, path: string, { interfaceName, member }: SignalId, until: AbortSignal): void {
    if (until.aborted) return;
    this.addRule(`sender='${name}',path_namespace='${path}',interface='${interfaceName}',member='${member}'`, until);
  }

  /** Tells `listener` who owns a name ('' for nobody): soon after this returns, and then at each change. */
  watchName(name: string, listener: Listener<string>, signal?: AbortSignal): void {
    if (!isBusName(name)) throw new TypeError(`'${name}' is not a valid bus name`);
    if (signal?.aborted) return;
    const match = this.names.get(name) ?? this.matchName(name);
    let told: string | undefined;
    const tell = (owner: string | undefined): void => {
      if (owner !== undefined && owner !== told && !signal?.aborted) listener((told = owner));
    };
    join(match, tell, signal);
    queueMicrotask(() => guarded(`watching ${name}`, () => tell(match.owner)));
  }

  dispatch(message: ReceivedMessage): void {
    const { sender, path = '', member = '' } = message;
    if (this.daemon && sender === BusDaemon.name && member === 'NameOwnerChanged') {
      const [name, , owner] = message.body as [string, string, string];
      setOwner(this.names.get(name), owner);
    }
    for (const [name, match] of [...(this.objects.get(path) ?? [])]) {
      if (name === ANYONE || name === sender || this.names.get(name)?.owner === sender) notify(match, message, member);
    }
  }

  private matchName(name: string): NameMatch {
    const match: NameMatch = { listeners: new Set(), lifetime: new Lifetime() };
    this.names.set(name, match);
    onAbort(match.lifetime.signal, () => this.names.delete(name));
    this.addRule(`sender='${BusDaemon.name}',member='NameOwnerChanged',arg0='${name}'`, match.lifetime.signal);
    this.daemon?.call(BusDaemon, 'GetNameOwner', [name], { timeout: Infinity }).then(
      (owner) => setOwner(match, owner),
      () => setOwner(match, ''),
    );
    return match;
  }

  private addRule(conditions: string, until: AbortSignal): void {
    const { daemon } = this;
    if (!daemon) return;
    const ask = (method: 'AddMatch' | 'RemoveMatch'): void => {
      daemon.call(BusDaemon, method, [`type='signal',${conditions}`]).catch((error: unknown) => {
        if (!daemon.bus.signal.aborted) log.warning(`${method} ${conditions}: ${messageOf(error)}`);
      });
    };
    ask('AddMatch');
    onAbort(until, () => ask('RemoveMatch'));
  }
}

function join<T>({ listeners, lifetime }: Match<T>, listener: Listener<T>, signal: AbortSignal | undefined): void {
  listeners.add(listener);
  onAbort(signal, () => {
    listeners.delete(listener);
    if (listeners.size === 0) lifetime.abort();
  });
}

function setOwner(match: NameMatch | undefined, owner: string): void {
  if (!match) return;
  match.owner = owner;
  notify(match, owner, 'NameOwnerChanged');
}

/** A listener that an earlier one removes is not called, and one that it adds waits for the next signal. */
function notify<T>({ listeners }: Match<T>, value: T, signal: string): void {
  for (const listener of [...listeners]) {
    if (listeners.has(listener)) guarded(`a listener for ${signal}`, () => listener(value));
  }
}
