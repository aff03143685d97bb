#!/usr/bin/env node
import { setFlagsFromString } from 'node:v8';
import { BaseConnectionManager, BaseProtocol, runConnectionManager, type ParameterValues } from 'telepathy-ts';
import { IrcConnection } from './irc-connection';
import { checkNick, foldCase } from './names';
import { parameters } from './parameters';

class IrcProtocol extends BaseProtocol<typeof parameters> {
  readonly name = 'irc';
  readonly parameters = parameters;
  readonly connection = IrcConnection;
  override readonly englishName = 'IRC';
  override readonly icon = 'im-irc';
  override readonly vCardField = 'x-irc';

  /** Only what every server's case mapping agrees on. */
  override normalizeContact(id: string): string {
    return foldCase(checkNick(id));
  }

  /** A bouncer serves several networks under one nick, and tells them apart by the user name. */
  override identifyAccount({ account, server, port, username }: ParameterValues<typeof parameters>): string {
    return foldCase(`${account}@${server}:${port}`) + (username ? `/${username}` : '');
  }
}

class IrcManager extends BaseConnectionManager {
  readonly name = 'irc';
  readonly protocols = [new IrcProtocol()];
}

// Node 20 has no tier between its baseline compiler and its best one, and calls on the latter so early that a burst of
// messages costs as much again in compiling. And for a heap this small, waking other threads costs more than collecting.
if (process.versions.node.startsWith('20.')) {
  setFlagsFromString('--interrupt-budget=1000000');
  setFlagsFromString('--no-parallel-scavenge');
}

void runConnectionManager(new IrcManager());
