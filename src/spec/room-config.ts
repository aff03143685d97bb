/** A room's settings, as the RoomConfig1 interface has them. */
export interface RoomConfig {
  /** People can join without others learning who they are. */
  readonly anonymous: boolean;
  readonly inviteOnly: boolean;
  /** The most members that there can be, or zero for no limit. */
  readonly limit: number;
  /** Being a member is not enough to speak. */
  readonly moderated: boolean;
  /** A name for people, where it differs from the room's own. */
  readonly title: string;
  readonly description: string;
  /** The room outlasts its last member. */
  readonly persistent: boolean;
  /** Only members can see that the room exists. */
  readonly private: boolean;
  readonly passwordProtected: boolean;
  /** Empty if there is none, or if it is not known. */
  readonly password: string;
  readonly passwordHint: string;
}

export const DEFAULT_ROOM_CONFIG: RoomConfig = {
  anonymous: false,
  inviteOnly: false,
  limit: 0,
  moderated: false,
  title: '',
  description: '',
  persistent: false,
  private: false,
  passwordProtected: false,
  password: '',
  passwordHint: '',
};

export const ROOM_SETTINGS = Object.keys(DEFAULT_ROOM_CONFIG) as readonly (keyof RoomConfig)[];

/** The D-Bus property that holds a setting. */
export function propertyOfSetting<K extends keyof RoomConfig>(setting: K): Capitalize<K> {
  return (setting.charAt(0).toUpperCase() + setting.slice(1)) as Capitalize<K>;
}
