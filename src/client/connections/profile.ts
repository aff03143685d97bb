import type { CallOptions } from '../../bus/pending-calls';
import type { Avatar, AvatarRequirements } from '../../spec/avatar';
import { ConnectionInterfaceAliasing as Aliasing } from '../../spec/generated/connection-interface-aliasing';
import { ConnectionInterfaceAvatars as Avatars } from '../../spec/generated/connection-interface-avatars';
import { ConnectionInterfaceContactCapabilities as Capabilities } from '../../spec/generated/connection-interface-contact-capabilities';
import { ConnectionInterfaceContactInfo as ContactInfo } from '../../spec/generated/connection-interface-contact-info';
import type { InfoField } from '../../spec/info-field';
import { toChannelClass, type ChannelFilter } from '../channels/channel-filter';
import { toAvatarRequirements } from '../managers/protocol-info';
import type { Connection } from './connection';

/** What one program can take from others. */
export interface OwnCapabilities {
  /** A name of the program's own, such as `org.example.Bot`. A later call with the same name replaces this one. */
  readonly client: string;
  readonly channels: readonly ChannelFilter[];
  readonly tokens?: readonly string[];
}

/** Changes what others see of the user. The results show on `connection.self`. */
export class Profile {
  /** @internal */
  constructor(private readonly connection: Connection) {}

  async setAlias(alias: string, options?: CallOptions): Promise<void> {
    await this.connection.call(Aliasing, 'SetAliases', [new Map([[this.connection.self.handle, alias]])], options);
  }

  async avatarRequirements(options?: CallOptions): Promise<Required<AvatarRequirements>> {
    return toAvatarRequirements(await this.connection.getAll(Avatars, options));
  }

  /** Returns its token. */
  setAvatar({ data, mimeType }: Avatar, options?: CallOptions): Promise<string> {
    return this.connection.call(Avatars, 'SetAvatar', [data, mimeType], options);
  }

  clearAvatar(options?: CallOptions): Promise<void> {
    return this.connection.call(Avatars, 'ClearAvatar', [], options);
  }

  /** Replaces the whole vCard. */
  setInfo(fields: readonly InfoField[], options?: CallOptions): Promise<void> {
    const card = fields.map(({ name, parameters = [], values }) => [name, parameters, values] as const);
    return this.connection.call(ContactInfo, 'SetContactInfo', [card], options);
  }

  /** Others may offer no files until this has been called. It works before connecting too. */
  setCapabilities({ client, channels, tokens = [] }: OwnCapabilities, options?: CallOptions): Promise<void> {
    const handler = [client, channels.map(toChannelClass), tokens] as const;
    return this.connection.call(Capabilities, 'UpdateCapabilities', [[handler]], options);
  }
}
