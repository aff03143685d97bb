import * as hook from '../base-channel/hook';
import * as internal from '../base-channel/internal';
import { notifyEach } from '../base-channel/mixin';
import { Lifetime } from '../lifetime/lifetime';
import type { BaseConnection } from './base-connection';
import type { ConnectionMixin } from './connection-mixin';

interface Client {
  /** How often it has added each token, less how often it has removed it. */
  readonly counts: Map<string, number>;
  /** Of the watch on its bus name. */
  readonly watch: Lifetime;
}

/** Counts what each client has asked for with AddClientInterest, and tells the mixins what anyone wants. */
export class ClientInterests {
  /** By unique name. */
  private readonly clients = new Map<string, Client>();

  constructor(
    private readonly connection: BaseConnection,
    private readonly mixins: readonly ConnectionMixin[],
  ) {}

  /** Tokens that no mixin knows are counted too, since `connect` may yet add one that does. */
  add(sender: string, tokens: readonly string[]): void {
    for (const token of tokens) {
      const isFirst = !this.isWanted(token);
      const { counts } = this.clients.get(sender) ?? this.follow(sender);
      counts.set(token, (counts.get(token) ?? 0) + 1);
      if (isFirst) this.tell(this.mixins, token, true);
    }
  }

  remove(sender: string, tokens: readonly string[]): void {
    for (const token of tokens) {
      const counts = this.clients.get(sender)?.counts;
      const count = counts?.get(token) ?? 0;
      if (count > 1) counts?.set(token, count - 1);
      else if (count === 1) this.forget(sender, token);
    }
  }

  /** Tells a mixin that has just been added what is wanted already. */
  introduce(mixin: ConnectionMixin): void {
    for (const token of Object.keys(mixin[hook.interests] ?? {}))
      if (this.isWanted(token)) this.tell([mixin], token, true);
  }

  private isWanted(token: string): boolean {
    return [...this.clients.values()].some(({ counts }) => counts.has(token));
  }

  private follow(sender: string): Client {
    const client: Client = { counts: new Map(), watch: new Lifetime(this.connection.signal) };
    this.clients.set(sender, client);
    const ownerChanged = (owner: string): void => {
      if (owner === '') for (const token of client.counts.keys()) this.forget(sender, token);
    };
    this.connection[internal.bus].watchName(sender, ownerChanged, client.watch.signal);
    return client;
  }

  private forget(sender: string, token: string): void {
    const client = this.clients.get(sender);
    client?.counts.delete(token);
    if (client?.counts.size === 0) {
      client.watch.abort();
      this.clients.delete(sender);
    }
    if (!this.isWanted(token)) this.tell(this.mixins, token, false);
  }

  private tell(mixins: readonly ConnectionMixin[], token: string, wanted: boolean): void {
    if (this.connection.signal.aborted) return;
    notifyEach(mixins, (mixin) => {
      const interests = mixin[hook.interests] ?? {};
      return Object.hasOwn(interests, token) ? interests[token]?.(wanted) : undefined;
    });
  }
}
