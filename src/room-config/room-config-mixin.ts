import {
  ChannelMixin,
  checkField,
  guarded,
  shape,
  TelepathyError,
  untilAborted,
  unwrap,
  type Awaitable,
  type Handlers,
  type Implementation,
} from '../core';
import type { PropertyValues } from '../spec/descriptor';
import { ChannelInterfaceRoomConfig as Interface } from '../spec/generated/channel-interface-room-config';
import { DEFAULT_ROOM_CONFIG, propertyOfSetting, ROOM_SETTINGS, type RoomConfig } from '../spec/room-config';
import type { VariantMap } from '../spec/variant';

type Properties = PropertyValues<typeof Interface>;

const SETTINGS = shape.object(
  Object.fromEntries(ROOM_SETTINGS.map((setting) => [setting, shape.optional(signatureOf(setting))])),
);

export interface RoomConfigOptions {
  /** The settings that the protocol can change. None by default. */
  readonly mutable?: readonly (keyof RoomConfig)[];
  /**
   * Asks the server for changes, which are well typed, mutable and permitted. Return when it has accepted them, and they
   * are applied, except for settings that you have `update`d meanwhile. Throw a TelepathyError, and nothing changes.
   * Calls never overlap. Without this hook, clients cannot change any setting. A client may always ask for what holds
   * already, and settings that are not mutable are then left out of `changes`.
   */
  configure?(changes: Partial<RoomConfig>): Awaitable<void>;
}

/**
 * RoomConfig1: a room's settings. Changes made in one run of code are signalled together, as far as they differ.
 *
 * @sealed
 */
export class RoomConfigMixin extends ChannelMixin {
  private config = DEFAULT_ROOM_CONFIG;
  private mutable: readonly (keyof RoomConfig)[];
  private permitted = false;
  private retrieved = false;
  /** What clients know, while changes wait to be signalled. */
  private signalled?: Properties;
  /** While `configure` runs: the settings that the server has spoken on since it began. */
  private settled?: Set<string>;

  private readonly dbus: Implementation<typeof Interface> = this.implement(Interface, {
    ...this.getters(),
    UpdateConfiguration: (wanted) => this.configure(wanted),
  });

  constructor(private readonly options: RoomConfigOptions = {}) {
    super();
    checkField('options', options, shape.object({ configure: shape.optionalHook }));
    this.mutable = readSettingNames('options.mutable', options.mutable ?? []);
  }

  get values(): RoomConfig {
    return this.config;
  }

  /** Records what the server says the settings are. A bad value throws, and changes nothing. */
  update(changes: Partial<RoomConfig>): void {
    checkField('changes', changes, SETTINGS);
    const given = Object.entries<unknown>(changes).filter(([, value]) => value !== undefined && value !== null);
    this.beginChange();
    this.config = { ...this.config, ...Object.fromEntries(given) };
    for (const [setting] of given) this.settled?.add(setting);
  }

  /** Replaces the list of settings that the protocol can change. */
  setMutable(settings: readonly (keyof RoomConfig)[]): void {
    const mutable = readSettingNames('settings', settings);
    this.beginChange();
    this.mutable = mutable;
  }

  /** Says whether the user may change the mutable settings. At first they may not. */
  permit(permitted: boolean): void {
    checkField('permitted', permitted, 'b');
    this.beginChange();
    this.permitted = permitted;
  }

  /** Says that the settings are now accurate, and signals what has changed at once. Safe to repeat. */
  markRetrieved(): void {
    this.beginChange();
    this.retrieved = true;
    this.flush();
  }

  private get properties(): Properties {
    const settings = ROOM_SETTINGS.map((setting) => [propertyOfSetting(setting), this.config[setting]]);
    return {
      ...(Object.fromEntries(settings) as Properties),
      CanUpdateConfiguration: this.permitted,
      MutableProperties: ROOM_SETTINGS.filter((setting) => this.mutable.includes(setting)).map(propertyOfSetting),
      ConfigurationRetrieved: this.retrieved,
    };
  }

  /** A client must not read a value that it will never see signalled, so reading flushes. */
  private getters(): Omit<Handlers<typeof Interface>, 'UpdateConfiguration'> {
    const names = Object.keys(Interface.properties) as (keyof Properties)[];
    const getters = names.map((name) => [name, () => (this.flush(), this.properties[name])]);
    return Object.fromEntries(getters) as Handlers<typeof Interface>;
  }

  private beginChange(): void {
    if (this.signalled) return;
    this.signalled = this.properties;
    queueMicrotask(() => guarded("signalling a room's settings", () => this.flush()));
  }

  private flush(): void {
    const { signalled } = this;
    if (!signalled) return;
    this.signalled = undefined;
    const differs = ([name, value]: [string, unknown]) =>
      JSON.stringify(value) !== JSON.stringify(signalled[name as keyof Properties]);
    const changed = Object.entries(this.properties).filter(differs);
    if (changed.length > 0) this.dbus.emitChanged(Object.fromEntries(changed));
  }

  /** Whether the room is known to be as a client wants it. To grant that takes no permission and no server. */
  private holds(wanted: VariantMap): boolean {
    const entries = Object.entries(wanted);
    const isSo = ([name, variant]: (typeof entries)[number]): boolean => {
      const setting = settingOf(name);
      return setting !== undefined && unwrap(variant, signatureOf(setting)) === this.config[setting];
    };
    return this.retrieved && entries.length > 0 && entries.every(isSo);
  }

  private async configure(wanted: VariantMap): Promise<void> {
    const { options } = this;
    if (!options.configure && this.holds(wanted)) return;
    if (!options.configure) throw new TelepathyError('NotImplemented', 'rooms cannot be configured on this protocol');
    if (!this.retrieved) throw new TelepathyError('NotAvailable', "the room's configuration is not known yet");
    if (this.settled) throw new TelepathyError('NotAvailable', 'another update is in progress');
    if (!this.permitted && this.holds(wanted)) return;
    if (!this.permitted) throw new TelepathyError('PermissionDenied', 'you may not configure this room');
    const changes = parseChanges(wanted, this.mutable, this.config);
    if (Object.keys(changes).length === 0) return;

    const settled = (this.settled = new Set());
    try {
      await untilAborted(options.configure(changes), this.channel.signal);
    } finally {
      this.settled = undefined;
    }
    this.update(Object.fromEntries(Object.entries(changes).filter(([setting]) => !settled.has(setting))));
    this.flush();
  }
}

function settingOf(property: string): keyof RoomConfig | undefined {
  return ROOM_SETTINGS.find((each) => propertyOfSetting(each) === property);
}

function signatureOf(setting: keyof RoomConfig): string {
  return Interface.properties[propertyOfSetting(setting)].signature;
}

function readSettingNames(field: string, names: Iterable<keyof RoomConfig>): (keyof RoomConfig)[] {
  checkField(field, names, shape.iterable);
  const list = [...names];
  checkField(field, list, shape.arrayOf('s'));
  return list;
}

/** A setting that cannot be changed is left out if it already has the wanted value. */
function parseChanges(
  wanted: VariantMap,
  mutable: readonly (keyof RoomConfig)[],
  current: RoomConfig,
): Partial<RoomConfig> {
  const entries = Object.entries(wanted).flatMap(([name, variant]) => {
    const setting = settingOf(name);
    if (!setting) throw new TelepathyError('InvalidArgument', `${name} is not a setting of a room`);
    const signature = signatureOf(setting);
    const value = unwrap(variant, signature);
    if (value === undefined) throw new TelepathyError('InvalidArgument', `${name} must be of type '${signature}'`);
    if (mutable.includes(setting)) return [[setting, value] as const];
    if (value === current[setting]) return [];
    throw new TelepathyError('NotImplemented', `${name} cannot be changed`);
  });
  if (mutable.includes('passwordHint') && 'Password' in wanted !== 'PasswordHint' in wanted) {
    throw new TelepathyError('InvalidArgument', 'Password and PasswordHint must be set together');
  }
  return Object.fromEntries(entries);
}
