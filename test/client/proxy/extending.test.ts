import { addInterfaces, DBusError, registerError } from '../../../src/client';
import { Debug } from '../../../src/spec';
import { useClient } from '../use-client';

const start = useClient();

class Jammed extends DBusError {
  constructor(message: string) {
    super('org.example.Error.Jammed', message);
  }
}

test('an added interface can be called, also after Connected, and its errors have their own class', async () => {
  const { connection, session } = await start();
  registerError('org.example.Error.Jammed', Jammed);
  addInterfaces(connection, Debug);
  await connection.connect();
  expect(connection.interfaces).toContain(Debug.name);
  await expect(connection.call(Debug, 'GetMessages', [])).rejects.toMatchObject({
    dbusName: expect.stringMatching(/DBus\.Error\.Unknown/),
  });
  await Promise.all([
    expect(connection.once('invalidated')).resolves.toEqual([expect.any(Jammed)]),
    session.connection.disconnect(new DBusError('org.example.Error.Jammed', 'paper')),
  ]);
});

test.each(['no name', 'org.freedesktop.Telepathy.Error.Offline', 'org.freedesktop.DBus.Error.NoReply'])(
  "'%s' cannot be given a class",
  (name) => expect(() => registerError(name, Jammed)).toThrow(TypeError),
);
