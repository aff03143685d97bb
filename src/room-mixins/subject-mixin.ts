import {
  ChannelMixin,
  checkField,
  shape,
  TelepathyError,
  untilAborted,
  type Awaitable,
  type Handle,
  type Implementation,
} from '../core';
import { ChannelInterfaceSubject } from '../spec/generated/channel-interface-subject';
import { timestampOf, UNKNOWN_TIME } from './timestamp';

export interface Subject {
  readonly text: string;
  /** Who set it, if known. */
  readonly actor?: Handle;
  /** When, if known. */
  readonly time?: Date;
}

const SUBJECT = shape.object({ text: 's', actor: shape.optional('u') });

export interface SubjectOptions {
  /**
   * Changes the subject. Return when the server has accepted it, and it is applied unless you have called `update`
   * meanwhile. Throw a TelepathyError to refuse. Without this hook, clients cannot set the subject.
   */
  set?(text: string): Awaitable<void>;
}

/**
 * Subject2: a room's topic.
 *
 * @sealed
 */
export class SubjectMixin extends ChannelMixin {
  private subject: Subject = { text: '' };
  private state = { Subject: '', Actor: '', ActorHandle: 0, Timestamp: UNKNOWN_TIME };
  private permitted: boolean;
  private updates = 0;

  private readonly dbus: Implementation<typeof ChannelInterfaceSubject> = this.implement(ChannelInterfaceSubject, {
    SetSubject: (text) => this.set(text),
    Subject: () => this.state.Subject,
    Actor: () => this.state.Actor,
    ActorHandle: () => this.state.ActorHandle,
    Timestamp: () => this.state.Timestamp,
    CanSet: () => this.permitted,
  });

  constructor(private readonly options: SubjectOptions = {}) {
    super();
    checkField('options', options, shape.object({ set: shape.optionalHook }));
    this.permitted = typeof options.set === 'function';
  }

  get text(): string {
    return this.subject.text;
  }

  /** Who set it, if known. */
  get actor(): Handle | undefined {
    return this.subject.actor;
  }

  /** When, if known. */
  get time(): Date | undefined {
    return this.subject.time;
  }

  /** Records the subject, and signals what differs. A bad value throws, and changes nothing. */
  update(subject: Subject): void {
    this.apply(subject);
    this.updates++;
  }

  /** Says whether the user may set the subject. At first they may, if there is a hook. */
  permit(permitted: boolean): void {
    const CanSet = permitted ? typeof this.options.set === 'function' : false;
    if (CanSet === this.permitted) return;
    this.permitted = CanSet;
    this.dbus.emitChanged({ CanSet });
  }

  private async set(text: string): Promise<void> {
    const { options, channel } = this;
    if (!options.set) throw new TelepathyError('NotImplemented', 'the subject cannot be set on this protocol');
    if (!this.permitted) throw new TelepathyError('PermissionDenied', 'you may not set the subject');
    const before = this.updates;
    await untilAborted(options.set(text), channel.signal);
    if (this.updates === before) this.apply({ text, actor: channel.selfHandle, time: new Date() });
  }

  private identify(actor: Handle): string {
    const { contactHandles } = this.channel.connection;
    checkField('subject.actor', actor, shape.handleIn(contactHandles));
    return contactHandles.inspect(actor);
  }

  private apply(subject: Subject): void {
    checkField('subject', subject, SUBJECT);
    const { text, actor, time } = subject;
    const Timestamp = timestampOf('subject.time', time);
    const Actor = actor ? this.identify(actor) : '';
    const before: Readonly<Record<string, unknown>> = this.state;
    this.subject = { text, actor: actor ?? undefined, time: time ?? undefined };
    this.state = { Subject: text, Actor, ActorHandle: actor ?? 0, Timestamp };
    const changed = Object.entries(this.state).filter(([name, value]) => value !== before[name]);
    if (changed.length > 0) this.dbus.emitChanged(Object.fromEntries(changed));
  }
}
