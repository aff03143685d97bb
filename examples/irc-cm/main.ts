#!/usr/bin/env node
import { setFlagsFromString } from 'node:v8';
import { BaseConnectionManager, BaseProtocol, hook, runConnectionManager, type ParameterValues } from 'telepathy-ts';
import { IrcConnection } from './irc-connection';
import { checkNick } from './names';
import { parameters } from './parameters';

type Account = ParameterValues<typeof parameters>;

class IrcProtocol extends BaseProtocol<typeof parameters> {
  readonly name = 'irc';
  readonly parameters = parameters;
  readonly connection = IrcConnection;
  override readonly englishName = 'IRC';
  override readonly icon = 'im-irc';
  override readonly vCardField = 'x-irc';

  /** Polari takes an identifier to be the nick in lower case, whatever the server's case mapping. */
  override normalizeContact(id: string): string {
    return checkNick(id).toLowerCase();
  }

  /** A bouncer serves several networks under one nick, and tells them apart by the user name. */
  override identifyAccount({ account, server, port, username }: Account): string {
    const address = `${account}@${server}:${port}`.replace(/[A-Z]/g, (capital) => capital.toLowerCase());
    return username ? `${address}/${username}` : address;
  }

  /** Or by the password, as in `ada/network:secret`. One that the user has yet to be asked for may be any. */
  override [hook.sameAccount](existing: Account, requested: Account): boolean {
    const prompts = (account: Account): boolean => account['password-prompt'] && !account.password;
    return !prompts(existing) && !prompts(requested) && (existing.password ?? '') === (requested.password ?? '');
  }
}

class IrcManager extends BaseConnectionManager {
  readonly name = 'irc';
  readonly protocols = [new IrcProtocol()];
}

// V8 calls on its best compiler so early that a burst of messages costs more in compiling than it saves. And for a heap
// this small, waking other threads costs more than collecting. Flags come and go, so other versions of Node get none.
const V8_FLAGS: Readonly<Record<number, string>> = {
  20: '--interrupt-budget=1000000 --no-parallel-scavenge',
  24: '--invocation-count-for-turbofan=30000 --no-osr-from-maglev --no-parallel-scavenge',
};
const flags = V8_FLAGS[parseInt(process.versions.node)];
if (flags) setFlagsFromString(flags);

void runConnectionManager(new IrcManager());
