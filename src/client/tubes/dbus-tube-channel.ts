import { Bus } from '../../bus/bus';
import { inBackground } from '../../bus/errors';
import { onAbort } from '../../lifetime/lifetime';
import { ChannelInterfaceGroup as Group } from '../../spec/generated/channel-interface-group';
import { SocketAccessControl as Access } from '../../spec/generated/channel-interface-tube';
import {
  ChannelTypeDBusTube as DBusTube,
  type DBusTubeParticipants,
} from '../../spec/generated/channel-type-dbus-tube';
import { HandleType } from '../../spec/generated/connection';
import type { Contact } from '../contacts/contact';
import type { Cancellable } from '../proxy/emitter';
import * as internal from '../proxy/internal';
import { closingOnAbort, TubeChannel, type TubeChannelEvents, type TubeOfferOptions } from './tube-channel';

export interface DBusTubeChannelEvents extends TubeChannelEvents {
  joined: [contact: Contact, busName: string];
  left: [contact: Contact, busName: string];
}

/** A private bus with a contact, or among those in a room who accept it. The channel and its `Bus` end together. */
export class DBusTubeChannel extends TubeChannel {
  declare readonly eventTypes: DBusTubeChannelEvents;

  readonly #participants = new Map<string, Contact>();

  /** A name such as `org.example.Chess`. */
  get service(): string {
    return this.immutable(DBusTube).ServiceName ?? '';
  }

  /** By unique bus name, the user included, once this proxy has offered or accepted. With one contact it is empty. */
  get participants(): ReadonlyMap<string, Contact> {
    return this.#participants;
  }

  /** Resolves when the tube is open: in a room at once, or else when the contact accepts. `signal` closes it until then. */
  offer({ parameters = {}, signal }: TubeOfferOptions = {}): Promise<Bus> {
    const ask = (): Promise<string> => this.call(DBusTube, 'Offer', [parameters, this.#access()], { signal });
    return closingOnAbort(this, signal, async () =>
      this.#join(await this[internal.start]('offered', ask, parameters), signal),
    );
  }

  /** Resolves when the tube is open. `signal` closes it until then. */
  accept({ signal }: Cancellable = {}): Promise<Bus> {
    const ask = (): Promise<string> => this.call(DBusTube, 'Accept', [this.#access()], { signal });
    return closingOnAbort(this, signal, async () => this.#join(await this[internal.start]('accepted', ask), signal));
  }

  #access(): Access {
    const { SupportedAccessControls: supported = [] } = this.immutable(DBusTube);
    return supported.includes(Access.Credentials) ? Access.Credentials : Access.Localhost;
  }

  async #join(address: string, signal: AbortSignal | undefined): Promise<Bus> {
    try {
      await this.opened({ signal });
      const ownName = this.targetHandleType === HandleType.Room ? await this.#trackParticipants(signal) : '';
      // Nothing may wait from here on, or a call could come before the program has served its objects.
      const bus = await Bus.connectPeer(address, ownName);
      onAbort(this.signal, () => void bus.close());
      onAbort(bus.signal, () => inBackground('closing a tube', () => this.close()));
      this.signal.throwIfAborted();
      return bus;
    } catch (error) {
      await Promise.allSettled([this.close()]);
      throw error;
    }
  }

  /** Returns the user's own name. */
  async #trackParticipants(signal: AbortSignal | undefined): Promise<string> {
    this.subscribe(DBusTube, 'DBusNamesChanged', (added, removed) => this.#change(added, removed));
    // Not every tube is a group, and Salut's say that they are but have no such property.
    const self = await this.get(Group, 'SelfHandle', { signal }).catch(() => 0);
    const names = await this.get(DBusTube, 'DBusNames', { signal });
    this.#change(names, []);
    await this[internal.queue].drained();
    return names.get(self || this.connection.self.handle) ?? '';
  }

  #change(added: DBusTubeParticipants, removed: readonly number[]): void {
    const queue = this[internal.queue];
    for (const handle of removed) queue.push(handle, () => this.#remove(handle));
    for (const [handle, name] of added) {
      this[internal.withContact](handle, undefined, (contact) => {
        if (!contact || this.#participants.get(name) === contact) return;
        this.#remove(handle);
        this.#participants.set(name, contact);
        this.emit('joined', contact, name);
      });
    }
  }

  #remove(handle: number): void {
    for (const [name, contact] of this.#participants) {
      if (contact.handle !== handle) continue;
      this.#participants.delete(name);
      this.emit('left', contact, name);
    }
  }
}
