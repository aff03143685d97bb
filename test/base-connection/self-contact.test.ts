import { AvatarsMixin, BaseConnection, ConnectionPresenceType as Type, PresenceMixin } from '../../src';
import { accountOnly, useServices } from '../support/service';

const { connect } = useServices();

class Renameable extends BaseConnection<typeof accountOnly> {
  // Names that the framework uses for itself are free for authors.
  readonly mixins = 'mine';
  readonly bus = 'mine';
  readonly requests = 'mine';

  readonly avatars = this.use(new AvatarsMixin({ mimeTypes: ['image/png'], fetch: () => undefined }));
  readonly presence = this.use(
    new PresenceMixin({
      statuses: { available: { type: Type.Available }, offline: { type: Type.Offline } },
      fallback: 'offline',
      publish: () => undefined,
    }),
  );

  protected connect() {
    return { selfId: 'me' };
  }

  rename(id: string) {
    this.setSelfId(id);
  }
}

test("the user's presence and avatar follow them to a new identifier", async () => {
  const session = await connect(Renameable);
  const { connection, wire } = session;
  const [before, after] = [session.handle('me'), session.handle('myself')];
  connection.avatars.update([[before, 'token']]);
  connection.rename('myself');
  connection.rename('myself');
  await session.sync();

  expect(wire.heard.slice(1).map(({ name, args }) => [name, ...args])).toEqual([
    ['SelfHandleChanged', after],
    ['SelfContactChanged', after, 'myself'],
    ['AvatarUpdated', after, 'token'],
    [
      'PresencesChanged',
      new Map([
        [before, [Type.Offline, 'offline', '']],
        [after, [Type.Available, 'available', '']],
      ]),
    ],
  ]);
});
