import {
  checkField,
  ConnectionMixin,
  constants,
  hook,
  inBackground,
  shape,
  TelepathyError,
  type Awaitable,
  type Handle,
  type Implementation,
} from '../core';
import type { Avatar, AvatarRequirements } from '../spec/avatar';
import { ConnectionStatus } from '../spec/generated/connection';
import { ConnectionInterfaceAvatars as Avatars } from '../spec/generated/connection-interface-avatars';
import { ProtocolInterfaceAvatars } from '../spec/generated/protocol-interface-avatars';
import { checkAvatar, describeRequirements, readRequirements } from './avatar-requirements';
import { readLatest, readString } from './batch';
import { hookShapes } from './hook-shapes';
import { legacyAvatarMethods } from './legacy';
import { Turns } from './turns';

/** An avatar with its token: a short string that no other image has on this protocol, such as a hash of its data. */
export interface IdentifiedAvatar extends Avatar {
  readonly token: string;
}

/**
 * Hooks are called while connected. When one returns, the mixin records and signals the result. Throw a TelepathyError
 * to fail the client's call: nothing changes. `set` and `clear` run one at a time. Sizes in pixels are enforced for PNG,
 * GIF and JPEG.
 */
export interface AvatarsOptions extends AvatarRequirements {
  /**
   * Fetches a contact's avatar, or returns undefined if they have none. It must end, so give the network a timeout.
   * Requests that arrive meanwhile share the result, unless the contact's token has changed. It is not called for
   * a contact whose token is empty. Calls may overlap. A throw is logged if no client's call waits for the result.
   */
  fetch(contact: Handle, signal: AbortSignal): Awaitable<IdentifiedAvatar | undefined>;
  /** Publishes the user's avatar, which meets the requirements, and returns its token. Without it, none can be set. */
  set?(avatar: Avatar): Awaitable<string>;
  /** Withdraws the user's avatar. It is not called when the user is known to have none. */
  clear?(): Awaitable<void>;
}

interface Fetch {
  /** The contact's token when it began. */
  readonly token: string | undefined;
  readonly result: Promise<IdentifiedAvatar | undefined>;
}

const OPTIONS = shape.object(hookShapes('fetch', 'set', 'clear'));
const AVATAR = shape.object({ data: 'ay', mimeType: 's', token: 's' });

/**
 * Avatars: the pictures of the user and the contacts. The mixin keeps tokens; caching images is for clients.
 *
 * @sealed
 */
export class AvatarsMixin extends ConnectionMixin {
  private readonly tokens = new Map<Handle, string>();
  private readonly fetches = new Map<Handle, Fetch>();
  private readonly turns = new Turns();
  /** The one image that is kept, because a serverless protocol has nowhere to fetch it from. */
  private own?: IdentifiedAvatar;
  private readonly requirements: AvatarRequirements;
  private readonly dbus: Implementation<typeof Avatars>;

  constructor(private readonly options: AvatarsOptions) {
    super();
    checkField('options', options, OPTIONS);
    if (!options.set !== !options.clear) throw new Error('the avatar hooks set and clear go together');
    this.requirements = readRequirements('options', options);
    const properties = describeRequirements(this.requirements);
    this.describeOnProtocol(ProtocolInterfaceAvatars, properties);
    this.provideAttributes(Avatars, { token: (contact) => this.get(contact) });
    this.dbus = this.implement(Avatars, {
      ...constants(properties),
      ...legacyAvatarMethods(this.requirements, {
        check: (contacts) => this.check(contacts),
        tokenOf: (contact) => this.get(contact),
        retrieve: (contact) => this.retrieve(contact),
      }),
      GetKnownAvatarTokens: (contacts) => {
        this.check(contacts);
        const known = contacts.filter((contact) => this.tokens.has(contact));
        return new Map(known.map((contact) => [contact, this.get(contact) ?? '']));
      },
      RequestAvatars: (contacts) => {
        this.check(contacts);
        for (const contact of contacts) inBackground('fetching an avatar', () => this.retrieve(contact));
      },
      SetAvatar: (data, mimeType) => this.set({ data, mimeType: mimeType.toLowerCase() }),
      ClearAvatar: () => this.clear(),
    });
  }

  /** A contact's token: empty if they have no avatar, undefined if that is not known. */
  get(contact: Handle): string | undefined {
    return this.tokens.get(contact);
  }

  /**
   * Records tokens, and signals those that are new or changed. Where the server keeps the user's avatar, give the
   * user's token in `connect`: clients take its absence as a request to set the avatar again.
   * A token that is undefined is forgotten.
   */
  update(tokens: Iterable<readonly [Handle, string]>): void {
    const wanted = readLatest('tokens', tokens, this.connection.contactHandles, readToken);
    for (const [contact, token] of wanted) {
      if (token === undefined) this.forget(contact);
      if (token === undefined || token === this.get(contact)) continue;
      this.tokens.set(contact, token);
      if (this.isConnected) this.dbus.emit('AvatarUpdated', contact, token);
    }
  }

  /** Makes a contact's token unknown again. The spec has no signal for that. */
  forget(contact: Handle): void {
    this.tokens.delete(contact);
  }

  /** @internal */
  override [hook.renamed](from: Handle, to: Handle): void {
    const token = this.tokens.get(from);
    this.tokens.delete(from);
    if (token !== undefined) this.update([[to, token]]);
  }

  private get isConnected(): boolean {
    return this.connection.status === ConnectionStatus.Connected;
  }

  private check(contacts: readonly Handle[]): void {
    this.connection.checkConnected();
    this.connection.contactHandles.check(contacts);
  }

  private retrieve(contact: Handle): Promise<IdentifiedAvatar | undefined> {
    const token = this.get(contact);
    const running = this.fetches.get(contact);
    if (running && running.token === token) return running.result;

    const result = this.fetch(contact, token).finally(() => {
      if (this.fetches.get(contact)?.result === result) this.fetches.delete(contact);
    });
    this.fetches.set(contact, { token, result });
    return result;
  }

  private async fetch(contact: Handle, token: string | undefined): Promise<IdentifiedAvatar | undefined> {
    if (token === '') return undefined;
    const { signal, selfHandle } = this.connection;
    signal.throwIfAborted();
    const isAtHand = contact === selfHandle && this.own && this.own.token === token;
    const avatar = await (isAtHand ? this.own : this.options.fetch(contact, signal));
    signal.throwIfAborted();
    if (avatar) checkField('the fetched avatar', avatar, AVATAR);

    if (this.get(contact) === token) this.update([[contact, avatar ? avatar.token : '']]);
    // Clients take AvatarRetrieved for the current picture, so one that was replaced on its way is not signalled.
    if (avatar && avatar.token === this.get(contact)) {
      this.dbus.emit('AvatarRetrieved', contact, avatar.token, avatar.data, avatar.mimeType);
    }
    return avatar;
  }

  private set(avatar: Avatar): Promise<string> {
    this.connection.checkConnected();
    const publish = this.options.set?.bind(this.options);
    if (!publish) throw new TelepathyError('PermissionDenied', 'an avatar cannot be set on this connection');
    checkAvatar(avatar, this.requirements);
    return this.turns.take(this.connection.signal, async () => {
      const token = readString('the token that set returned', await publish(avatar));
      this.own = { ...avatar, token };
      this.update([[this.connection.selfHandle, token]]);
      return token;
    });
  }

  private clear(): Promise<void> {
    this.connection.checkConnected();
    return this.turns.take(this.connection.signal, async () => {
      const token = this.get(this.connection.selfHandle);
      if (token && !this.options.clear) throw new TelepathyError('PermissionDenied', 'the avatar cannot be removed');
      if (token !== '') await this.options.clear?.();
      this.own = undefined;
      this.update([[this.connection.selfHandle, '']]);
    });
  }
}

function readToken(field: string, token: string | undefined): string | undefined {
  return token === undefined ? undefined : readString(field, token);
}
