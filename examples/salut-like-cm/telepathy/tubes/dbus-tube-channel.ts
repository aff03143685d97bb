import {
  BaseChannel,
  ChannelType,
  DBusTubeMixin,
  Logger,
  SecurableMixin,
  TelepathyError,
  type ChannelInit,
  type Handle,
  type TubeOffer,
} from 'telepathy-ts';
import type { LinkLocalConnection } from '../../link-local-connection';
import { MAX_DATA_BYTES } from '../../rooms/clique/limits';
import { MAX_BACKLOG_BYTES } from '../../tubes/room-limits';
import type { RoomTube } from '../../tubes/room-tube';
import { busNameOf } from '../../tubes/tube-list';
import { withTelepathyErrors } from '../telepathy-error-of';
import { memberHandle } from '../rooms/member-handle';
import { tie, type RoomTubeKind } from './room-tube-manager';

const log = new Logger('tubes');

/** A room's D-Bus tube. Every message is multicast in the clear, whoever it is for. */
export class DBusTubeChannel extends BaseChannel<LinkLocalConnection> {
  readonly tube: DBusTubeMixin;
  readonly securable = this.use(new SecurableMixin());
  private readonly handles = new Map<string, Handle>();
  private readonly ownName = this.connection.selfId;
  private wire?: RoomTube;

  constructor(init: ChannelInit, incoming?: RoomTube) {
    super(init);
    this.tube = this.use(
      new DBusTubeMixin({
        incoming: incoming && { service: incoming.service, parameters: incoming.parameters },
        ownName: busNameOf(this.ownName),
        offer: (offer) => this.open(() => this.offer(offer)),
        accept: () => this.open(() => incoming?.open()),
        send: (message) => this.send(message),
      }),
    );
    if (incoming) this.follow(incoming);
  }

  private open(action: () => void): void {
    // Others would drop all that we sent under a bus name that is no longer ours.
    if (this.ownName !== this.connection.selfId) {
      throw new TelepathyError('NotAvailable', 'your name has changed since this channel was opened');
    }
    withTelepathyErrors(action);
  }

  private offer(offer: TubeOffer): void {
    const wire = this.connection.network.tubes.offer(this.targetId, { ...offer, type: 'dbus' });
    this.follow(wire);
    tie(this, wire);
  }

  private follow(wire: RoomTube): void {
    this.wire = wire;
    wire.listener = {
      joined: (member) => this.add(member),
      left: (member) => this.remove(member),
      data: (member, payload) => this.receive(member, payload),
    };
    for (const member of wire.participants.keys()) this.add(member);
  }

  private add(member: string): void {
    const handle = memberHandle(this.connection, this.targetId, member);
    if (handle && this.tube.addParticipant(handle, busNameOf(member))) this.handles.set(member, handle);
  }

  private remove(member: string): void {
    const handle = this.handles.get(member);
    this.handles.delete(member);
    if (handle) this.tube.removeParticipant(handle);
  }

  private async send(message: Buffer): Promise<void> {
    if (message.length > MAX_DATA_BYTES) {
      throw new TelepathyError('InvalidArgument', `a message in a room's tube takes at most ${MAX_DATA_BYTES} bytes`);
    }
    await this.wire?.send(message);
  }

  /** A room cannot be asked to slow down, so nothing waits for the client to read. */
  private receive(member: string, payload: Buffer): void {
    const handle = this.handles.get(member);
    if (!handle) return;
    if (this.tube.backlog > 0 && this.totalBacklog() >= MAX_BACKLOG_BYTES) {
      return log.debug(`Dropped a message from ${member}: too much is waiting for the clients of tubes`);
    }
    void this.tube.receive(handle, payload);
  }

  private totalBacklog(): number {
    return [...this.connection.dbusTubes].reduce((sum, { tube }) => sum + tube.backlog, 0);
  }
}

export const DBUS_TUBES: RoomTubeKind<DBusTubeChannel> = {
  type: ChannelType.DBusTube,
  wireType: 'dbus',
  allow: [DBusTubeMixin.requestable()],
  channel: DBusTubeChannel,
};
