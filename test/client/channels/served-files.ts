import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import {
  BaseChannel,
  ChannelManager,
  ChannelType,
  HandleType,
  IncomingFileMixin,
  OutgoingFileMixin,
} from '../../../src';
import type { FileInfo, IncomingFileOptions, OutgoingFileOptions } from '../../../src';
import { Served } from '../use-client';

class Outgoing extends BaseChannel<ServedFiles> {
  readonly transfer: OutgoingFileMixin = this.use(
    new OutgoingFileMixin({ metadata: true, send: (...args) => this.connection.send(...args) }),
  );
}

/** A connection whose contacts take every file, unless a test replaces `send`. */
export class ServedFiles extends Served {
  readonly taken: { file: FileInfo; bytes: Buffer }[] = [];
  send: OutgoingFileOptions['send'] = async (file, read) => {
    this.taken.push({ file, bytes: await buffer(await read()) });
  };

  readonly files: ChannelManager<BaseChannel> = this.manage(
    new ChannelManager<BaseChannel>({
      type: ChannelType.FileTransfer,
      target: HandleType.Contact,
      channel: Outgoing,
      allow: [OutgoingFileMixin.requestable({ metadata: true })],
    }),
  );

  offer(file: FileInfo, options: IncomingFileOptions, from = 'ann') {
    class Incoming extends BaseChannel {
      readonly transfer = this.use(new IncomingFileMixin(file, options));
    }
    return this.files.add({ target: this.contactHandles.ensure(from) }, (init) => new Incoming(init));
  }
}

/** Gives each test an empty folder, and a way to name paths in it. */
export function useFolder() {
  let folder: string;
  beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'files-'))));
  afterEach(() => rmSync(folder, { recursive: true, force: true }));
  return (...names: string[]) => join(folder, ...names);
}
