import * as hook from '../base-channel/hook';
import type { BaseConnection, ConnectionInit } from '../base-connection/base-connection';
import type { ParameterValues } from '../base-connection/parameter-values';
import { TelepathyError } from '../bus/errors';
import type { ParameterSpecs } from './param';

/** How contacts can be named other than by their identifiers. Each function normalizes, or throws InvalidArgument. */
export interface Addressing {
  /** By lower-case vCard field, such as `tel`. */
  readonly vCardFields?: Readonly<Record<string, (address: string) => string>>;
  /** By lower-case URI scheme, such as `xmpp`. The function gets and returns the whole URI. */
  readonly uriSchemes?: Readonly<Record<string, (uri: string) => string>>;
}

/**
 * A protocol that a connection manager speaks. What its connections offer (interfaces, channel classes, presence
 * statuses, avatar limits) is not declared here: it is read off the `connection` class.
 *
 * @typeParam S - The type of `parameters`.
 */
export abstract class BaseProtocol<S extends ParameterSpecs = ParameterSpecs> {
  /** ASCII letters, digits and hyphens. Use a well-known name where there is one: `jabber`, `irc`, `local-xmpp`. */
  abstract readonly name: string;
  abstract readonly parameters: S;
  abstract readonly connection: new (init: ConnectionInit) => BaseConnection<S>;

  /** The name to show users. */
  readonly englishName?: string;
  /** A name from the icon theme, such as `im-irc`. */
  readonly icon?: string;
  /** The vCard field that usually holds this protocol's identifiers, such as `x-jabber`. */
  readonly vCardField?: string;
  readonly addressing?: Addressing;

  /**
   * Returns the one spelling that all equivalent identifiers share, without using the network.
   * Throw InvalidHandle for one that cannot be a contact's. By default any but the empty one is taken as it is.
   */
  normalizeContact(id: string): string {
    if (id === '') throw new TelepathyError('InvalidHandle', 'an identifier cannot be empty');
    return id;
  }

  /**
   * Names the account that these parameters connect to. The name is public, so leave secrets out. A second connection
   * to one account is refused. By default it is the parameter `account`; with undefined, every connection is distinct.
   * A throw fails the client's call.
   */
  identifyAccount(parameters: ParameterValues<S>): string | undefined {
    const { account } = parameters as { account?: unknown };
    return typeof account === 'string' ? account : undefined;
  }

  /**
   * For accounts that only a secret tells apart. Called when a client asks for a connection whose `identifyAccount` is
   * that of one which exists: return false to allow both. It cannot be async, and a throw fails the client's call.
   */
  [hook.sameAccount]?(existing: ParameterValues<S>, requested: ParameterValues<S>): boolean;
}
