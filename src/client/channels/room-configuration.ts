import { isDeepStrictEqual } from 'node:util';
import type { CallOptions } from '../../bus/pending-calls';
import { wrapProperties } from '../../bus/variants';
import type { PropertyValues } from '../../spec/descriptor';
import { ChannelInterfaceRoomConfig as Interface } from '../../spec/generated/channel-interface-room-config';
import { DEFAULT_ROOM_CONFIG, propertyOfSetting, ROOM_SETTINGS, type RoomConfig } from '../../spec/room-config';
import { ChannelPart } from './channel-part';

type Properties = Partial<PropertyValues<typeof Interface>>;

export interface RoomConfigurationEvents {
  /** Holds the settings that differ: none, if only `retrieved`, `canSet` or `mutable` has changed. */
  changed: [changes: Partial<RoomConfig>];
}

/** A room's settings. It holds the defaults until the feature `Channel.config` is prepared. */
export class RoomConfiguration extends ChannelPart {
  declare readonly eventTypes: RoomConfigurationEvents;
  private properties: Properties = {};

  get values(): RoomConfig {
    const given = ROOM_SETTINGS.map((name) => [
      name,
      this.properties[propertyOfSetting(name)] ?? DEFAULT_ROOM_CONFIG[name],
    ]);
    return Object.fromEntries(given) as RoomConfig;
  }

  /** The server has told the settings. Until then `values` is a guess. */
  get retrieved(): boolean {
    return this.properties.ConfigurationRetrieved ?? false;
  }

  /** The user may change the mutable settings. */
  get canSet(): boolean {
    return this.properties.CanUpdateConfiguration ?? false;
  }

  /** The settings that the protocol can change. */
  get mutable(): (keyof RoomConfig)[] {
    return ROOM_SETTINGS.filter((name) => this.properties.MutableProperties?.includes(propertyOfSetting(name)));
  }

  /** Resolves when the server has accepted the changes. */
  async set(changes: Partial<RoomConfig>, options?: CallOptions): Promise<void> {
    const unknown = Object.keys(changes).find((name) => !Object.hasOwn(DEFAULT_ROOM_CONFIG, name));
    if (unknown !== undefined) throw new TypeError(`'${unknown}' is not a setting of a room`);
    const wanted = Object.fromEntries(ROOM_SETTINGS.map((name) => [propertyOfSetting(name), changes[name]]));
    await this.channel.call(Interface, 'UpdateConfiguration', [wrapProperties(Interface, wanted)], options);
    await this.queue.drained();
  }

  /** @internal */
  track(signal: AbortSignal): Promise<void> {
    return this.watchProperties(Interface, signal, (properties) => this.queue.hold([], () => this.apply(properties)));
  }

  private apply(properties: Properties): void {
    if (isDeepStrictEqual(properties, this.properties)) return;
    const before = this.values;
    this.properties = properties;
    const changes = Object.entries(this.values).filter(([name, value]) => value !== before[name as keyof RoomConfig]);
    this.emit('changed', Object.fromEntries(changes));
  }
}
