import { join } from 'node:path';
import {
  BaseConnection,
  ContactBlockingMixin,
  ContactGroupsMixin,
  ContactListMixin,
  SubscriptionState,
} from '../../src';
import type { Handle, Subscriptions } from '../../src';
import { describeWithPeers, Program } from '../lab';
import { useServices, type accountOnly } from '../support/service';

const { No, Ask, Yes } = SubscriptionState;
const server = { store: jest.fn(), block: jest.fn(), blockAndReport: jest.fn(), unblock: jest.fn() };

class RosterConnection extends BaseConnection<typeof accountOnly> {
  readonly list: ContactListMixin = this.use(
    new ContactListMixin({
      download: () => {
        const [ann, bob] = [this.contactHandles.ensure('ann'), this.contactHandles.ensure('bob')];
        this.change([ann], { subscribe: Yes, publish: Yes });
        this.change([bob], { publish: Ask, publishRequest: 'may I?' });
        this.groups.update([[ann, ['Work']]]);
      },
      edit: {
        requestSubscription: (contacts) => this.change(contacts, { subscribe: Ask }),
        authorizePublication: (contacts) => this.change(contacts, { publish: Yes }),
        unsubscribe: (contacts) => this.change(contacts, { subscribe: No }),
        unpublish: (contacts) => this.change(contacts, { publish: No }),
        remove: (contacts) => this.list.remove(contacts),
      },
    }),
  );
  readonly groups = this.use(new ContactGroupsMixin(this.list, { edit: server }));
  readonly blocking = this.use(
    new ContactBlockingMixin({ ...server, download: () => [this.contactHandles.ensure('spammer')] }),
  );

  protected connect() {
    return { selfId: 'me' };
  }

  private change(contacts: readonly Handle[], change: Partial<Subscriptions>) {
    this.list.update(contacts.map((contact) => [contact, change]));
  }
}

describeWithPeers(['python3-gi', 'gir1.2-telepathyglib-0.12'], "telepathy-glib's contact list", () => {
  const services = useServices();
  let client: Program | undefined;
  afterEach(() => client?.stop());

  test('follows and edits the list, the groups and the blocked contacts', async () => {
    const session = await services.connect(RosterConnection);
    const script = join(__dirname, 'telepathy-glib-contacts.py');
    const env = { ...process.env, DBUS_SESSION_BUS_ADDRESS: session.service.address, G_DEBUG: 'fatal-warnings' };
    client = new Program(['/usr/bin/python3', '-B', script, session.connection.objectPath], env);

    const views = (await client.output())
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(views).toEqual([
      {
        step: 'prepared',
        contacts: { ann: [Yes, Yes, '', ['Work']], bob: [No, Ask, 'may I?', []] },
        groups: ['Work'],
        blocked: ['spammer'],
      },
      {
        step: 'edited',
        contacts: { ann: [Yes, Yes, '', ['Job']], bob: [No, Yes, '', ['Job']], cat: [Ask, No, '', []] },
        groups: ['Job'],
        blocked: ['bob', 'spammer'],
      },
      {
        step: 'undone',
        contacts: { bob: [No, Yes, '', []], cat: [Ask, No, '', []] },
        groups: [],
        blocked: ['spammer'],
      },
    ]);
    expect(server.blockAndReport.mock.calls).toEqual([[[session.handle('bob')]]]);
  });
});
