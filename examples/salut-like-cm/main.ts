#!/usr/bin/env node
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { BaseConnectionManager, runConnectionManager } from 'telepathy-ts';
import { gcHeadroom } from './files/gc-headroom';
import { LinkLocalProtocol } from './link-local-protocol';

class LinkLocalManager extends BaseConnectionManager {
  readonly name = 'salut_like';
  readonly protocols = [new LinkLocalProtocol()];
}

// Node 20 has no tier between its baseline compiler and its best one, and calls on the latter so early that a burst of
// messages costs as much again in compiling. And for a heap this small, waking other threads costs more than collecting.
if (process.versions.node.startsWith('20.')) {
  setFlagsFromString('--interrupt-budget=1000000');
  setFlagsFromString('--no-parallel-scavenge');
}

// Full collections would halve the speed of a large file. V8 reads this flag afresh after each one, and takes zero to
// mean that the choice is its own.
gcHeadroom.on('wanted', (bytes) => {
  setFlagsFromString(`--heap-growing-percent=${Math.ceil((100 * bytes) / getHeapStatistics().used_heap_size)}`);
});

void runConnectionManager(new LinkLocalManager());
