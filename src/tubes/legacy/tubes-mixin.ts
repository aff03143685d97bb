import {
  ChannelMixin,
  guarded,
  HandleType,
  hook,
  Lifetime,
  mixinsOf,
  onAbort,
  TelepathyError,
  wrapProperties,
  type CloseCause,
  type Implementation,
} from '../../core';
import { availableSocketTypes } from '../../file-transfer';
import { TubeChannelState as State } from '../../spec/generated/channel-interface-tube';
import { ChannelTypeDBusTube as DBusTube } from '../../spec/generated/channel-type-dbus-tube';
import { ChannelTypeStreamTube as StreamTube } from '../../spec/generated/channel-type-stream-tube';
import { ChannelTypeTubes as Tubes, TubeState, TubeType, type TubeInfo } from '../../spec/generated/channel-type-tubes';
import type { VariantMap } from '../../spec/variant';
import { DBusTubeMixin } from '../dbus';
import { StreamTubeMixin } from '../stream-tube-mixin';
import type { TubeMixin } from '../tube-mixin';
import { canRequest, requestBeside } from './siblings';

/** One kind of tube, in the terms of both specs. */
interface Kind<T extends TubeMixin> {
  readonly name: string;
  readonly tubeType: TubeType;
  readonly channelType: string;
  readonly mixin: abstract new (...args: never[]) => T;
  request(service: string): VariantMap;
}

const DBUS: Kind<DBusTubeMixin> = {
  name: 'D-Bus',
  tubeType: TubeType.DBus,
  channelType: DBusTube.name,
  mixin: DBusTubeMixin,
  request: (ServiceName) => wrapProperties(DBusTube, { ServiceName }, { qualified: true }),
};

const STREAM: Kind<StreamTubeMixin> = {
  name: 'stream',
  tubeType: TubeType.Stream,
  channelType: StreamTube.name,
  mixin: StreamTubeMixin,
  request: (Service) => wrapProperties(StreamTube, { Service }, { qualified: true }),
};

/** The Tubes channel type. It holds no state of a tube but its number: each call goes to the tube's own mixin. */
export class TubesMixin extends ChannelMixin {
  /** The tubes that clients have been told of, which excludes those not yet offered. */
  private readonly listed = new Map<number, TubeMixin>();
  /** Those offered or accepted here. No other handler would ever close them. */
  private readonly taken = new Set<TubeMixin>();
  private readonly ids = new WeakMap<TubeMixin, number>();
  private lastId = 0;

  private readonly dbus: Implementation<typeof Tubes> = this.implement(Tubes, {
    GetAvailableTubeTypes: () => [DBUS, STREAM].filter((kind) => this.has(kind)).map(({ tubeType }) => tubeType),
    GetAvailableStreamTubeTypes: () => (this.has(STREAM) ? availableSocketTypes() : new Map()),
    ListTubes: () => Array.from(this.listed, ([id, tube]) => infoOf(id, tube)),
    OfferDBusTube: (service, parameters) => this.offer(DBUS, service, (tube) => tube.offer(parameters)),
    OfferStreamTube: (service, parameters, addressType, address, access) =>
      this.offer(STREAM, service, (tube) => tube.offer({ addressType, address, access }, parameters)),
    AcceptDBusTube: (id) => this.accept(this.find(DBUS, id), (tube) => tube.accept()),
    AcceptStreamTube: (id, addressType, access, parameter) =>
      this.accept(this.find(STREAM, id), (tube) => tube.accept({ addressType, access, parameter })),
    CloseTube: (id) => this.get(id).channel.close(),
    GetDBusTubeAddress: (id) => {
      const tube = this.find(DBUS, id);
      return whileOpen(tube, tube.address);
    },
    GetDBusNames: (id) => {
      const tube = this.find(DBUS, id);
      if (!this.inRoom) throw new TelepathyError('InvalidArgument', 'only a tube in a room has bus names');
      return [...whileOpen(tube, tube.names)];
    },
    GetStreamTubeSocketAddress: (id) => {
      const tube = this.find(STREAM, id);
      const { addressType, address } = whileOpen(tube, tube.address);
      return [addressType, address] as const;
    },
  });

  /** Shows a tube of the channel's target, from when it is offered until it ends. */
  follow(tube: TubeMixin): void {
    const id = this.idOf(tube);
    const following = new Lifetime(this.channel.signal);
    const stopLater = (stop: () => void): void => void onAbort(following.signal, stop);
    const showState = (): void => {
      if (tube.state === State.NotOffered) return;
      if (this.listed.has(id)) return this.dbus.emit('TubeStateChanged', id, stateOf(tube));
      this.listed.set(id, tube);
      this.dbus.emit('NewTube', ...infoOf(id, tube));
    };

    showState();
    stopLater(tube.onStateChanged(showState));
    if (tube instanceof StreamTubeMixin) {
      stopLater(
        tube.onConnection(({ contact }) => {
          if (contact) this.dbus.emit('StreamTubeNewConnection', id, contact);
        }),
      );
    } else if (tube instanceof DBusTubeMixin) {
      stopLater(
        tube.onNamesChanged(({ added, removed }) => {
          if (this.listed.has(id)) this.dbus.emit('DBusNamesChanged', id, [...added], removed);
        }),
      );
    }
    stopLater(
      onAbort(tube.signal, () => {
        following.abort();
        this.taken.delete(tube);
        if (this.listed.delete(id)) this.dbus.emit('TubeClosed', id);
      }),
    );
  }

  /** When the room has gone, its tubes end by themselves. */
  override [hook.closing](cause: CloseCause): void {
    if (cause !== 'remote') for (const tube of [...this.taken]) discard(tube);
  }

  private get inRoom(): boolean {
    return this.channel.targetHandleType === HandleType.Room;
  }

  private has({ channelType }: Kind<TubeMixin>): boolean {
    return canRequest(this.channel, channelType);
  }

  private idOf(tube: TubeMixin): number {
    const id = this.ids.get(tube) ?? ++this.lastId;
    this.ids.set(tube, id);
    return id;
  }

  private get(id: number): TubeMixin {
    const tube = this.listed.get(id);
    if (!tube) throw new TelepathyError('InvalidArgument', `there is no tube ${id}`);
    return tube;
  }

  private find<T extends TubeMixin>(kind: Kind<T>, id: number): T {
    const tube = this.get(id);
    if (tube instanceof kind.mixin) return tube;
    throw new TelepathyError('InvalidArgument', `tube ${id} is not a ${kind.name} tube`);
  }

  private async offer<T extends TubeMixin>(
    kind: Kind<T>,
    service: string,
    offer: (tube: T) => Promise<unknown>,
  ): Promise<number> {
    const channel = await requestBeside(this.channel, kind.channelType, 'create', kind.request(service));
    try {
      const tube = mixinsOf(channel).find((mixin): mixin is T => mixin instanceof kind.mixin);
      if (!tube) throw new TelepathyError('NotImplemented', `${kind.name} tubes cannot be offered on this channel`);
      this.channel.signal.throwIfAborted();
      await offer(tube);
      this.take(tube);
      return this.idOf(tube);
    } catch (error) {
      guarded('closing a tube', () => channel.destroy());
      throw error;
    }
  }

  private async accept<T extends TubeMixin, Address>(tube: T, accept: (tube: T) => Promise<Address>): Promise<Address> {
    if (tube.state !== State.LocalPending) {
      throw new TelepathyError('InvalidArgument', 'the tube is not waiting to be accepted');
    }
    const address = await accept(tube);
    this.take(tube);
    return address;
  }

  private take(tube: TubeMixin): void {
    if (this.channel.signal.aborted) discard(tube);
    else if (!tube.signal.aborted) this.taken.add(tube);
  }
}

function discard(tube: TubeMixin): void {
  guarded('closing a tube', () => tube.channel.destroy());
}

function stateOf({ state }: TubeMixin): TubeState {
  if (state === State.Open) return TubeState.Open;
  return state === State.LocalPending ? TubeState.LocalPending : TubeState.RemotePending;
}

function infoOf(id: number, tube: TubeMixin): TubeInfo {
  const { tubeType } = tube.kind === 'dbus' ? DBUS : STREAM;
  return [id, tube.channel.initiatorHandle, tubeType, tube.service, tube.parameters, stateOf(tube)];
}

function whileOpen<T>(tube: TubeMixin, value: T | undefined): T {
  if (tube.state !== State.Open || value === undefined)
    throw new TelepathyError('NotAvailable', 'the tube is not open');
  return value;
}
