import { ConnectionMixin, HandleType, hook, managerNameOf, refoldHandles } from '../../src';
import { Chat, withChats } from '../support/chats';
import { useServices } from '../support/service';

class Renames extends ConnectionMixin {
  readonly heard: number[][] = [];
  override [hook.renamed] = (from: number, to: number) => void this.heard.push([from, to]);
}

/** A hyphen and an underscore are one letter while `loose` is set. */
class Folding extends withChats(Chat) {
  readonly renames = this.use(new Renames());
  loose = true;

  protected override normalizeContact(id: string) {
    return id.toLowerCase();
  }

  protected override [hook.foldId](id: string, type: HandleType) {
    return this.loose && type === HandleType.Contact ? id.replaceAll('_', '-') : id;
  }

  setLoose(loose: boolean) {
    this.loose = loose;
    refoldHandles(this);
  }
}

const { connect } = useServices();

test('spellings that fold alike share a handle, whose identifier is the first', async () => {
  const { contactHandles: contacts, roomHandles: rooms } = (await connect(Folding)).connection;
  const bob = contacts.ensure('Bob_B');
  expect([contacts.ensure('bob-b'), contacts.lookUp('BOB-B'), contacts.inspect(bob)]).toEqual([bob, bob, 'bob_b']);
  expect(rooms.ensure('a_b')).not.toBe(rooms.ensure('a-b'));
});

test('another spelling takes over, and going back and forth makes no more handles', async () => {
  const { contactHandles: contacts } = (await connect(Folding)).connection;
  const first = contacts.ensure('a_b');
  expect(contacts.respell('A_B')).toBe(first);
  const second = contacts.respell('A-B');
  expect([contacts.inspect(first), contacts.inspect(second), contacts.ensure('a_b')]).toEqual(['a_b', 'a-b', second]);
  expect([contacts.respell('a_b'), contacts.ensure('a-b'), contacts.respell('a-b')]).toEqual([first, first, second]);
});

test('a late rule merges into a contact with a channel or the oldest, and can be undone', async () => {
  const session = await connect(Folding);
  const { connection } = session;
  connection.setLoose(false);
  const ids = ['a_', 'a-', 'b_', 'b-'];
  const handles = ids.map((id) => session.handle(id));
  const [oldest, younger, silent, chatting = 0] = handles;
  connection.chats.ensure(chatting);

  connection.setLoose(true);
  connection.setLoose(true);
  expect(ids.map((id) => session.handle(id))).toEqual([oldest, oldest, chatting, chatting]);
  expect(connection.renames.heard).toEqual([
    [younger, oldest],
    [silent, chatting],
  ]);

  connection.setLoose(false);
  expect(ids.map((id) => session.handle(id))).toEqual(handles);
});

test("the user's own handle survives a merge", async () => {
  class Late extends Folding {
    protected override connect() {
      this.loose = false;
      this.contactHandles.ensure('me-');
      return { selfId: 'me_' };
    }
  }
  const { connection } = await connect(Late);
  connection.setLoose(true);
  expect([connection.contactHandles.ensure('me-'), connection.selfId]).toEqual([connection.selfHandle, 'me_']);
});

test('a connection knows the name of its manager', async () => {
  const { connection, service } = await connect(Folding);
  expect(managerNameOf(connection)).toBe(service.manager.name);
});
