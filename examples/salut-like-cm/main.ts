#!/usr/bin/env node
import { BaseConnectionManager, runConnectionManager } from 'telepathy-ts';
import { LinkLocalProtocol } from './link-local-protocol';

class LinkLocalManager extends BaseConnectionManager {
  readonly name = 'salut_like';
  readonly protocols = [new LinkLocalProtocol()];
}

void runConnectionManager(new LinkLocalManager());
