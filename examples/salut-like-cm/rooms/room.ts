import { guarded, Lifetime, Logger, messageOf, untilAborted } from 'telepathy-ts';
import { foldCase } from '../dns-sd/names';
import type { Clock } from '../scheduling/clock';
import type { ChatMessage } from '../xmpp/chat-message';
import type { Element } from '../xmpp/element';
import { replaceForbidden } from '../xmpp/xml-text';
import { CliqueNode } from './clique/clique-node';
import type { Group } from './group';
import type { OpenGroupSocket } from './group-socket';
import { Outbox } from './outbox';
import type { RoomDirectory } from './room-directory';
import { RoomError } from './room-error';
import type { RoomFollower, RoomListener } from './room-listener';
import { RoomSettings, type Setting, type SettingValues } from './room-settings';
import { decodeRoomStanza, encodeRoomStanza, type RoomStanza } from './room-stanza';
import { RoomTransport } from './room-transport';

export type { RoomFollower, RoomListener };

const log = new Logger('rooms');

/** How long DNS-SD is given to find the room, before we take it to be new. */
const LOOKUP = 1250;
/** Members speak up every 3 s at least. After this long alone, whoever advertised the room or invited us has gone. */
const ABANDONED_AFTER = 7000;
/** Long enough to hear from someone who has created the room at the same moment. */
const RIVAL_WINDOW = 3500;
/**
 * A new room is advertised this late so that a Salut which creates it at the same moment gets to probe first. If it
 * heard us before that, it would give up its advertisement in silence and keep its group.
 */
const ADVERTISING_DELAY = 1000;
/** Clique does not say when a merge has come to nothing. */
const REVIEW_INTERVAL = 250;
/** How often a tube that has to hold back looks again. Clique sends less in this time than it takes to be busy. */
const BUSY_INTERVAL = 20;

/** What a room needs of its host. */
export interface RoomContext {
  readonly directory: RoomDirectory;
  readonly openSocket: OpenGroupSocket;
  readonly clock: Clock;
}

export interface RoomOptions {
  readonly name: string;
  readonly ownName: string;
  /** From an invitation. Without it the room is looked for by name, and created if there is none. */
  readonly group?: Group;
  readonly listener: RoomListener;
}

/** One stay in a room. */
export class Room {
  /** Resolves when the stay is over, and its socket closed. */
  readonly ended: Promise<void>;

  private readonly lifetime = new Lifetime();
  private readonly settings = new RoomSettings();
  private readonly others = new Set<string>();
  private readonly listener: RoomListener;
  private readonly followers: RoomFollower[] = [];
  private readonly transport: RoomTransport;
  private readonly outbox = new Outbox((payload) => this.node.send(payload));
  private self: string;
  private node: CliqueNode;
  /** When we took our place in the present group. Undefined until DNS-SD has had its time. */
  private arrival?: number;
  private expectsCompany: boolean;
  private hasEntered = false;
  /** The room stays advertised until all of these have aborted. */
  private publicity: AbortSignal[] = [];
  private endEntry?: () => void;
  /** Resolves when we are in the room, or have given up. */
  private readonly entry = new Promise<void>((resolve) => (this.endEntry = resolve));
  private cancelReview?: () => void;

  constructor(
    { name, ownName, group, listener }: RoomOptions,
    private readonly context: RoomContext,
  ) {
    this.listener = listener;
    this.self = ownName;
    this.expectsCompany = group !== undefined;
    this.transport = new RoomTransport({
      ...context,
      name,
      group,
      received: (datagram) => this.node.receive(datagram),
      tuned: () => this.tuned(),
      failed: (error) => {
        void this.leave();
        listener.failed(error);
      },
    });
    this.node = this.createNode();
    context.clock.after(LOOKUP, () => this.lookedUp(), this.signal);
    this.ended = new Promise<void>((resolve) => this.signal.addEventListener('abort', () => resolve(this.end())));
  }

  /** Aborts as soon as we start to leave. */
  get signal(): AbortSignal {
    return this.lifetime.signal;
  }

  get name(): string {
    return this.transport.name;
  }

  get ownName(): string {
    return this.self;
  }

  /** Everyone but us. */
  get members(): ReadonlySet<string> {
    return this.others;
  }

  get entered(): boolean {
    return this.hasEntered;
  }

  /** Tells a feature of what happens from now on, for the rest of the stay. */
  follow(follower: RoomFollower): void {
    this.followers.push(follower);
  }

  /** Resolves once we are in the room. Rejects with a RoomError if we leave first. */
  async untilEntered(): Promise<void> {
    await this.entry;
    if (this.signal.aborted) throw new RoomError('unavailable', 'the room has been left');
  }

  /** What an invitation must say, once we are in the room. Rejects with a RoomError if we leave first. */
  async whereabouts(): Promise<{ room: string; group: Group }> {
    await this.untilEntered();
    return { room: this.name, group: this.transport.group };
  }

  /**
   * Sends a message, or keeps it while someone is about to be there to hear it: Clique has no history.
   * Throws a RoomError if it is refused. The promise rejects with one if it was kept, and then could not be sent.
   */
  say(message: ChatMessage, id?: string): Promise<void> {
    return this.post({ message, id });
  }

  /** Sends a feature's element in a stanza of its own. It is kept or refused as with `say`. */
  announce(element: Element): Promise<void> {
    return this.post({ extensions: [element] });
  }

  /**
   * Sends a message on a Clique stream other than 0, as soon as the link has room for it. Await each before the next.
   * Rejects if it is too large, or if `signal` aborts or we leave first.
   */
  async sendData(stream: number, payload: Buffer, signal: AbortSignal): Promise<void> {
    while (this.node.busy && !this.signal.aborted) {
      await untilAborted(
        new Promise<void>((resolve) => this.context.clock.after(BUSY_INTERVAL, resolve, signal)),
        signal,
      );
    }
    this.node.send(payload, stream);
  }

  /** Changes settings for everyone, and returns the edits. Throws a RoomError, and then changes nothing. */
  set(values: SettingValues): Setting[] {
    const edits = this.settings.draft(values, this.ownName, Date.now());
    if (edits.length > 0) this.publish(edits);
    return this.settings.merge(edits);
  }

  /** Every member advertises a room, so only one who is alone in it can hide it. */
  get canHide(): boolean {
    return this.others.size === 0 && this.publicity.every(({ aborted }) => aborted);
  }

  /** Stops advertising the room, if `canHide`, until `reveal` or until someone joins. */
  hide(): void {
    if (this.canHide) this.transport.hidden = true;
  }

  /** Advertises a hidden room again. With a signal, it cannot be hidden until that aborts. */
  reveal(until?: AbortSignal): void {
    if (until) this.publicity = [...this.publicity.filter(({ aborted }) => !aborted), until];
    if (!this.transport.hidden || this.signal.aborted) return;
    this.transport.hidden = false;
    this.listener.revealed?.();
  }

  /** An invitation says that there is a room of this name in `group`. */
  heardOf({ address, port }: Group): void {
    this.transport.consider({ addresses: [address], ports: [port] });
  }

  /** A member's name is final, so we leave and come back under the new one. */
  rename(ownName: string): void {
    if (this.signal.aborted) return;
    void this.node.leave();
    this.self = ownName;
    this.arrive();
    this.node = this.createNode();
    this.lose([...this.others], 'left');
    this.tell((follower) => follower.renamed?.());
  }

  /** Says BYE and withdraws the advertisement, within 2.5 s. Never rejects. Safe to repeat. */
  leave(): Promise<void> {
    this.lifetime.abort();
    return this.ended;
  }

  private async end(): Promise<void> {
    this.transport.withdraw();
    this.endEntry?.();
    if (this.hasEntered) this.outbox.flush();
    else this.outbox.discard(new RoomError('unavailable', 'the room was never entered'));
    await this.node.leave();
    await this.transport.close();
  }

  private createNode(): CliqueNode {
    const whileCurrent =
      <Args extends unknown[]>(action: (...args: Args) => void) =>
      (...args: Args): void => {
        if (this.node === node && !this.signal.aborted) action(...args);
      };
    const node: CliqueNode = new CliqueNode({
      name: this.ownName,
      clock: this.context.clock,
      transport: this.transport,
      isHost: () => this.hasEntered || (this.arrival !== undefined && !this.expectsCompany),
      listener: {
        ready: whileCurrent(() => this.arrive()),
        joined: whileCurrent((names) => this.gain(names.flatMap((name) => this.otherName(name) ?? []))),
        left: whileCurrent((names, reason) => this.lose(names.map(replaceForbidden), reason)),
        message: whileCurrent((sender, payload) => this.receive(this.otherName(sender), payload)),
        data: whileCurrent((claimed, stream, payload) => {
          const sender = this.otherName(claimed);
          if (sender !== undefined) this.tell((follower) => follower.data?.(sender, stream, payload));
        }),
      },
    });
    return node;
  }

  /** Nobody gets to speak as the user, not even their own self from before a crash. */
  private otherName(claimed: string): string | undefined {
    return claimed === '' || foldCase(claimed) === foldCase(this.ownName) ? undefined : replaceForbidden(claimed);
  }

  private lookedUp(): void {
    this.expectsCompany ||= this.transport.advertised;
    this.arrival = this.context.clock.now();
    this.context.clock.after(
      this.expectsCompany ? 0 : ADVERTISING_DELAY,
      () => this.transport.advertise(),
      this.signal,
    );
    this.review();
  }

  private tuned(): void {
    this.node.introduce();
    this.arrive();
  }

  private arrive(): void {
    if (this.arrival !== undefined) this.arrival = this.context.clock.now();
  }

  private gain(names: readonly string[]): void {
    if (names.length === 0) return;
    for (const name of names) this.others.add(name);
    this.reveal();
    this.listener.joined(names);
    this.review();
    // Each side of a merge is new to the other, and any one member may be about to crash, so all of them tell.
    this.republish();
    this.tell((follower) => follower.joined?.(names));
  }

  private lose(names: readonly string[], reason: 'left' | 'failed'): void {
    const gone = names.filter((name) => this.others.delete(name));
    if (gone.length === 0) return;
    this.listener.left(gone, reason);
    this.tell((follower) => follower.left?.(gone));
  }

  private receive(sender: string | undefined, payload: Buffer): void {
    if (sender === undefined) return;
    let stanza: RoomStanza;
    try {
      stanza = decodeRoomStanza(this.name, payload);
    } catch (error) {
      return log.debug(`Dropped a stanza from ${sender}: ${messageOf(error)}`);
    }
    const changes = this.settings.merge(stanza.settings ?? []);
    if (changes.length > 0) this.listener.changed(changes);
    if (stanza.message) this.listener.message(sender, stanza.message, stanza.id);
    for (const element of stanza.extensions ?? []) this.tell((follower) => follower.element?.(sender, element));
  }

  private tell(event: (follower: RoomFollower) => void): void {
    for (const follower of this.followers) {
      if (!this.signal.aborted) guarded(`following ${this.name}`, () => event(follower));
    }
  }

  private post(stanza: RoomStanza): Promise<void> {
    if (this.signal.aborted) throw new RoomError('unavailable', 'the room has been left');
    const payload = encodeRoomStanza(this.ownName, this.name, stanza);
    if (!this.awaitsCompany(RIVAL_WINDOW) && this.hasEntered && this.outbox.empty) return this.outbox.send(payload);
    const kept = this.outbox.keep(payload);
    this.reviewSoon();
    return kept;
  }

  private publish(settings: readonly Setting[]): void {
    this.post({ settings }).catch(() => this.republishSoon());
  }

  /** Settings must get through in the end, or the members would disagree for good. */
  private republish(): void {
    try {
      if (this.settings.all.length > 0) this.publish(this.settings.all);
    } catch (error) {
      log.debug(`The settings of ${this.name} must wait: ${messageOf(error)}`);
      this.republishSoon();
    }
  }

  private republishSoon(): void {
    this.context.clock.after(RIVAL_WINDOW, () => this.republish(), this.signal);
  }

  /** We are alone, but are merging with someone, or have listened for less than `patience`. */
  private awaitsCompany(patience: number): boolean {
    if (this.others.size > 0) return false;
    return this.arrival === undefined || this.node.merging || this.context.clock.now() - this.arrival < patience;
  }

  private review(): void {
    if (!this.hasEntered && !this.awaitsCompany(this.expectsCompany ? ABANDONED_AFTER : 0)) {
      this.hasEntered = true;
      this.endEntry?.();
      this.listener.entered();
      this.tell((follower) => follower.entered?.());
    }
    if (this.hasEntered && !this.awaitsCompany(RIVAL_WINDOW)) this.outbox.flush();
    if (!this.hasEntered || !this.outbox.empty) this.reviewSoon();
  }

  private reviewSoon(): void {
    this.cancelReview ??= this.context.clock.after(
      REVIEW_INTERVAL,
      () => {
        this.cancelReview = undefined;
        this.review();
      },
      this.signal,
    );
  }
}
