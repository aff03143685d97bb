const assert = require('node:assert/strict');
const { EventEmitter, once } = require('node:events');
const { RemoteObject } = require('../src/bus/remote-object');
const { pathOfName } = require('../src/bus/names');
const { BusDaemon } = require('../src/bus/standard-interfaces');
const spec = require('../src/spec');

const MANAGER = 'org.freedesktop.Telepathy.ConnectionManager.salut_like';
const PATIENCE = 60_000;

/** Resolves when the daemon next takes its name. */
function managerStarted(bus) {
  return new Promise((resolve) => {
    bus.daemon.subscribe(BusDaemon, 'NameOwnerChanged', (name) => name === MANAGER && resolve());
  });
}

/** One connection of the daemon, as a client sees it: who is on its list, and what it has acknowledged. */
class SoakSession {
  roster = new Set();
  /** The text of each message, in the order of arrival. */
  texts = [];
  acknowledged = 0;
  #status = spec.ConnectionStatus.Connecting;
  #changes = new EventEmitter();
  #lifetime = new AbortController();

  static async connect(bus) {
    const parameters = Object.entries({ 'published-name': 'soak', 'first-name': '', 'last-name': '' });
    const [name, path] = await new RemoteObject(bus, MANAGER, pathOfName(MANAGER)).call(
      spec.ConnectionManager,
      'RequestConnection',
      ['local-xmpp', Object.fromEntries(parameters.map(([key, value]) => [key, new spec.Variant('s', value)]))],
    );
    const session = new SoakSession(new RemoteObject(bus, name, path));
    await session.#connect();
    return session;
  }

  constructor(connection) {
    this.connection = connection;
  }

  /** Opens the chat with a contact, and acknowledges whatever comes on it. Gives the function that closes it. */
  async read(contact) {
    const { Channel, ChannelInterfaceMessages: Messages, Variant } = spec;
    const [, path] = await this.connection.call(spec.ConnectionInterfaceRequests, 'EnsureChannel', [
      {
        [`${Channel.name}.ChannelType`]: new Variant('s', spec.ChannelTypeText.name),
        [`${Channel.name}.TargetHandleType`]: new Variant('u', spec.HandleType.Contact),
        [`${Channel.name}.TargetID`]: new Variant('s', contact),
      },
    ]);
    const channel = new RemoteObject(this.connection.bus, this.connection.busName, path);
    const ids = [];
    const acknowledge = () => channel.call(spec.ChannelTypeText, 'AcknowledgePendingMessages', [ids.splice(0)]);
    const received = ([header, body]) => {
      this.texts.push(body.content.value);
      if (ids.push(header['pending-message-id'].value) === 1) setImmediate(acknowledge);
    };
    const open = new AbortController();
    this.#on(channel, Messages, 'MessageReceived', received, open);
    this.#on(channel, Messages, 'PendingMessagesRemoved', ({ length }) => (this.acknowledged += length), open);
    const checkAllRead = async () => assert.deepEqual(await channel.get(Messages, 'PendingMessages'), []);
    // The round trip also makes sure that the bus has our subscriptions before anyone writes.
    await checkAllRead();
    return async () => {
      await checkAllRead();
      await channel.call(Channel, 'Close', []);
      open.abort();
    };
  }

  async until(what, holds) {
    const signal = AbortSignal.timeout(PATIENCE);
    while (!holds()) await once(this.#changes, 'change', { signal }).catch(() => assert.fail(`No sign of ${what}`));
  }

  async disconnect() {
    await this.connection.call(spec.Connection, 'Disconnect', []);
    await this.until('the disconnect', () => this.#status === spec.ConnectionStatus.Disconnected);
    this.#lifetime.abort();
  }

  async #connect() {
    const { connection } = this;
    this.#on(connection, spec.Connection, 'StatusChanged', (status) => (this.#status = status));
    this.#on(connection, spec.ConnectionInterfaceContactList, 'ContactsChangedWithID', (_, added, removed) => {
      for (const id of added.values()) this.roster.add(id);
      for (const id of removed.values()) this.roster.delete(id);
    });
    await connection.call(spec.Connection, 'Connect', []);
    await this.until('the connection', () => this.#status === spec.ConnectionStatus.Connected);
    this.id = await connection.get(spec.Connection, 'SelfID');
  }

  #on(object, descriptor, member, listener, { signal } = this.#lifetime) {
    const heard = (...args) => {
      listener(...args);
      this.#changes.emit('change');
    };
    object.subscribe(descriptor, member, heard, { signal });
  }
}

module.exports = { managerStarted, SoakSession };
