import { BaseConnection, type ConnectionMixin } from '../../src';
import { ConnectionInterfaceContacts } from '../../src/spec';
import { useServices, type accountOnly } from '../support/service';

/** Gives the test file a bus, and a way to put mixins on a connection that knows three contacts. */
export function useMixins() {
  const services = useServices();

  /** `create` is called again for the protocol's own description, so it must make new mixins each time. */
  async function request<M extends Record<string, ConnectionMixin>>(create: () => M) {
    class Connection extends BaseConnection<typeof accountOnly> {
      readonly created = create();
      readonly used = Object.values(this.created).map((mixin) => this.use(mixin));
      protected connect() {
        return { selfId: 'me' };
      }
    }
    const session = await services.request(Connection);
    const { remote, wire, connection } = session;
    return {
      ...connection.created,
      session,
      connection,
      remote,
      wire,
      ann: session.handle('ann'),
      bob: session.handle('bob'),
      cat: session.handle('cat'),
      me: session.handle('me'),
      /** Every signal and reply since the last call, each as `[name, ...args]`. */
      heard: async () => {
        await session.sync();
        return wire.heard.splice(0).map(({ name, args }) => [name, ...args]);
      },
      attribute: async (contact: number, { name }: { name: string }, attribute: string) => {
        const all = await remote.call(ConnectionInterfaceContacts, 'GetContactAttributes', [[contact], [name], false]);
        return all.get(contact)?.[`${name}/${attribute}`]?.value;
      },
    };
  }

  async function connect<M extends Record<string, ConnectionMixin>>(create: () => M) {
    const fixture = await request(create);
    await fixture.session.connect();
    return fixture;
  }

  return { request, connect };
}

/** A promise for a hook to return, which the test settles. */
export function gate<T = void>() {
  let open!: (value: T) => void;
  const opened = new Promise<T>((resolve) => (open = resolve));
  return { open, opened };
}

export const failsWith = (call: Promise<unknown>, code: string) => expect(call).rejects.toMatchObject({ code });

export const mapOf = <V>(...entries: [number, V][]) => new Map(entries);
