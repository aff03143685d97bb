import { randomBytes } from 'node:crypto';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import {
  ChannelTypeFileTransfer,
  FileTransferState as State,
  FileTransferStateChangeReason as Reason,
} from '../../src/spec';
import { FileChannel } from '../examples/salut-like-cm/files/file-channel';
import { User } from '../examples/salut-like-cm/user';
import { describeWithPeers, Lan, type Host } from '../lab';
import { Finch } from './finch';

describeWithPeers(['avahi-daemon', 'finch', 'tmux', 'libglib2.0-bin'], 'files with libpurple', () => {
  describe.each([false, true])("with Avahi's IPv6 %s", (ipv6) => {
    const content = randomBytes(3_000_000);
    let lan: Lan, there: Host, finch: Finch, ada: User;

    beforeEach(async () => {
      lan = await Lan.start();
      there = await lan.addHost('there');
      [finch, ada] = await Promise.all([
        Finch.start(there, { ipv6 }),
        lan.addHost('here').then((here) => User.online(here, 'ada')),
      ]);
      await Promise.all([ada.sees('pat@there'), finch.log.waitFor(/buddy status for ada@here/)]);
    });
    afterEach(() => lan.close());

    test('a file crosses each way', async () => {
      const folder = await finch.acceptFrom(ada.id);
      const outgoing = await FileChannel.offer(ada, ada.connection, 'pat@there', content.length);
      (await outgoing.provide()).end(content);
      expect((await outgoing.outcome())[0]).toBe(State.Completed);
      await finch.log.waitFor('Bonjour-xfer-end');
      // libpurple hangs up before it closes the file, but its next reply comes after both.
      await writeFile(join(there.home, 'ça & là.bin'), content);
      await finch.send(ada.id, join(there.home, 'ça & là.bin'));
      expect((await readFile(join(folder, 'é 1%.bin'))).equals(content)).toBe(true);

      const incoming = await FileChannel.offered(ada);
      expect(await incoming.remote.get(ChannelTypeFileTransfer, 'Filename')).toBe('ça & là.bin');
      expect((await buffer(await incoming.accept())).equals(content)).toBe(true);
      expect((await incoming.outcome())[0]).toBe(State.Completed);
    });

    test('we hear that it declines', async () => {
      const outgoing = await FileChannel.offer(ada, ada.connection, 'pat@there', content.length);
      await finch.decline();
      expect(await outgoing.outcome()).toEqual([State.Cancelled, Reason.RemoteStopped]);
    });

    test('it hears that we decline', async () => {
      await writeFile(join(there.home, 'unwanted'), content);
      await finch.send(ada.id, join(there.home, 'unwanted'));
      await (await FileChannel.offered(ada)).close();
      await finch.log.waitFor('Bonjour-xfer-cancel-send');
    });
  });
});
