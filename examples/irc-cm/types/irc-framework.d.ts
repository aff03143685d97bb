// irc-framework ships no types. These are the parts that we use.

declare module 'irc-framework/src/client' {
  namespace Client {
    /** One parsed line. `nick` is empty when the server itself speaks. */
    interface Line {
      readonly command: string;
      readonly params: readonly string[];
      readonly nick: string;
      readonly tags: Readonly<Record<string, string | undefined>>;
    }

    interface Mode {
      /** Such as `+o`. */
      readonly mode: string;
      readonly param?: string | null;
    }

    interface Whois {
      readonly nick: string;
      readonly error?: string;
      readonly ident?: string;
      readonly hostname?: string;
      readonly real_name?: string;
      readonly server?: string;
      readonly server_info?: string;
      readonly channels?: string;
      readonly idle?: string;
      readonly away?: string;
      readonly account?: string;
      readonly operator?: string;
      readonly registered_nick?: string;
      readonly secure?: boolean;
    }

    interface Events {
      nick: { nick: string; new_nick: string };
      quit: { nick: string; message: string };
      away: { nick: string; message: string; self: boolean };
      back: { nick: string; self: boolean };
      join: { nick: string; channel: string };
      part: { nick: string; channel: string; message: string };
      kick: { nick: string; channel: string; kicked: string; message: string };
      invite: { nick: string; channel: string; invited: string };
      wholist: { users: { nick: string; away: boolean }[] };
      topic: { nick?: string; channel: string; topic: string; time?: number };
      topicsetby: { nick: string; channel: string; when: string };
      mode: { target: string; modes: Mode[] };
      'channel info': { channel: string; modes?: Mode[] };
      'channel list': { channel: string; num_users: number; topic: string }[];
      whois: Whois;
      'sasl failed': { reason: string; message?: string };
    }

    interface Options {
      nick: string;
      username: string;
      gecos: string;
      password?: string;
      /** For SASL. An empty object turns it off. */
      account: { account?: string; password?: string };
      version: null;
      auto_reconnect: boolean;
      ping_interval: number;
      ping_timeout: number;
      transport: unknown;
    }
  }

  class Client {
    readonly user: { readonly nick: string };
    readonly network: {
      readonly cap: { isEnabled(name: string): boolean };
      readonly options: { readonly CASEMAPPING?: string; readonly PREFIX: readonly { symbol: string; mode: string }[] };
    };
    /** Turns lines into events. `_caches` is where it gathers replies of several lines. */
    readonly command_handler: { readonly _caches: object; resetCache(): void; dispatch(line: Client.Line): void };
    connect(options: Client.Options): void;
    on<E extends keyof Client.Events>(event: E, listener: (event: Client.Events[E]) => void): void;
    off<E extends keyof Client.Events>(event: E, listener: (event: Client.Events[E]) => void): void;
  }

  export = Client;
}

declare module 'irc-framework/src/linebreak' {
  export function lineBreak(
    text: string,
    options: { bytes: number; allowBreakingWords: boolean; allowBreakingGraphemes: boolean },
  ): Iterable<string>;
}

declare module 'irc-framework/src/irclineparser' {
  import type { Line } from 'irc-framework/src/client';

  export default function parse(text: string): Line;
}
