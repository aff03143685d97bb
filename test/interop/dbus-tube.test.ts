import { join } from 'node:path';
import fc from 'fast-check';
import { MarshalledMessage } from '../../src';
import { MessageType } from '../../src/bus/message';
import { SocketAccessControl as Access } from '../../src/spec';
import { describeWithPeers, Program } from '../lab';
import { move, mutants, unmarshal } from '../support/dbus-messages';
import { useDBusTubes } from '../tubes/dbus/fixture';

const GDBUS_CALL = `
import sys
from gi.repository import Gio, GLib
tube = Gio.DBusConnection.new_for_address_sync(sys.argv[1], Gio.DBusConnectionFlags.AUTHENTICATION_CLIENT)
print(tube.call_sync(":2.ann", "/game", "org.example.Game", "Shout", GLib.Variant("(s)", ["hi"]), None, 0, -1))`;

const CLIENTS = {
  libdbus: (address: string) => [
    'dbus-send',
    `--peer=${address}`,
    '--print-reply',
    '--dest=:2.ann',
    '/game',
    'org.example.Game.Shout',
    'string:hi',
  ],
  GDBus: (address: string) => ['/usr/bin/python3', '-c', GDBUS_CALL, address],
};

describeWithPeers(['dbus-bin', 'python3-gi'], "a D-Bus tube's real clients", () => {
  const connect = useDBusTubes();

  describe.each([Access.Localhost, Access.Credentials])('with access control %i', (access) => {
    test.each(['libdbus', 'GDBus'] as const)('%s calls a participant', async (library) => {
      const { offeredInRoom, ann } = await connect({
        send: (bytes) => {
          const { serial: replySerial, sender: destination, body } = unmarshal(bytes);
          const text = `${String(body[0]).toUpperCase()} ${destination}`;
          void tube.receive(ann, move(text, { type: MessageType.Return, replySerial, destination, sender: ':2.ann' }));
        },
      });
      const { tube } = offeredInRoom();
      expect(await new Program(CLIENTS[library](await tube.accept(access))).output()).toContain('HI :2.me');
    });
  });

  test('both accept every mutant that we would pass on', async () => {
    const passed = fc.sample(mutants, { seed: 1, numRuns: 20_000 }).flatMap((bytes) => {
      try {
        return [bytes, new MarshalledMessage(bytes).withSender(':2.other').bytes];
      } catch {
        return [];
      }
    });
    expect(passed.length).toBeGreaterThan(1000);
    const judge = new Program(['/usr/bin/python3', '-B', join(__dirname, 'dbus-tube-judge.py')]);
    judge.write(passed.map((bytes) => `${bytes.toString('hex')}\n`).join(''));
    expect(await judge.output()).toBe('');
  });
});
