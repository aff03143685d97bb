// Runs in GJS, inside Polari. It prints a line of JSON whenever the window shows something else, and reads a line for
// each thing that the user does. It changes none of Polari's code.
import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

/** GTK has no signal for a change anywhere in a window. */
const LOOK_EVERY_MS = 100;

const application = () => Gio.Application.get_default();
const mainWindow = () => application()?.active_window;

/** The widgets of this class, at any depth. */
function* find(className, parent = mainWindow()) {
  for (let child = parent?.get_first_child(); child; child = child.get_next_sibling()) {
    if (child.constructor.name === className) yield child;
    else yield* find(className, child);
  }
}

function describeAccount() {
  const [header] = find('RoomListHeader');
  if (!header) return null;
  return {
    icon: header._iconStack.visible_child_name,
    status: header._popoverStatus.label,
    offline: header._popoverConnect.visible,
    hasPassword: header._account.dup_parameters_vardict().recursiveUnpack()['password-prompt'] === true,
  };
}

function describeChat({ _view: { _room: room, _view: textView }, _entryArea: entryArea }) {
  return {
    name: room.channel_name.toLowerCase(),
    front: room === mainWindow().active_room,
    canType: entryArea.sensitive,
    topic: room.topic,
    members: (room.channel?.group_dup_members_contacts() ?? []).map((member) => member.alias).sort(),
    text: textView.buffer.text,
  };
}

function enter(entry, text) {
  entry.text = text;
  entry.emit('activate');
}

const ACTIONS = {
  enterPassword(password) {
    const [header] = find('RoomListHeader');
    enter(header._popoverPassword, password);
  },
  connect() {
    const [header] = find('RoomListHeader');
    header._popoverConnect.emit('clicked');
  },
  /** What the dialog for joining does. */
  join(room) {
    const [header] = find('RoomListHeader');
    application().activate_action('join-room', new GLib.Variant('(ssb)', [header._account.object_path, room, true]));
  },
  /** What a click on its row does. */
  select(name) {
    const rooms = [...find('RoomRow')].map((row) => row.room);
    mainWindow().active_room = rooms.find((room) => room.channel_name.toLowerCase() === name);
  },
  type(text) {
    const view = [...find('RoomView')].find((each) => describeChat(each).front);
    enter(view._entryArea._chatEntry, text);
  },
};

const input = new Gio.DataInputStream({ base_stream: new Gio.UnixInputStream({ fd: 0 }) });
function obey() {
  input.read_line_async(GLib.PRIORITY_DEFAULT, null, (_, result) => {
    const [line] = input.read_line_finish_utf8(result);
    if (line === null) return;
    obey();
    const [action, argument] = JSON.parse(line);
    ACTIONS[action](argument);
  });
}
obey();

let shown = '';
GLib.timeout_add(GLib.PRIORITY_DEFAULT, LOOK_EVERY_MS, () => {
  const view = JSON.stringify({ account: describeAccount(), chats: [...find('RoomView')].map(describeChat) });
  if (view !== shown) globalThis.print((shown = view));
  return GLib.SOURCE_CONTINUE;
});
