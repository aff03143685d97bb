import type { Implementation } from '../../../src/bus/implementation';
import { ActivityProperties } from '../../../src/cli/check/advice/sugar-advice';
import * as spec from '../../../src/spec';
import { ConnectionInterfaceAliasing as Aliasing, ConnectionInterfaceContactList as List } from '../../../src/spec';
import { ConnectionInterfaceSimplePresence as Presence, ConnectionPresenceType as Type } from '../../../src/spec';
import { ContactListState, SubscriptionState, Variant } from '../../../src/spec';
import { BOB, refuse, SELF, type Workshop } from './faulty-parts';

const STATUSES = { available: [Type.Available, true, true], away: [Type.Away, true, true] } as const;
const { Yes, Ask } = SubscriptionState;

/** The connection's interfaces about contacts, and what they do once it is connected. */
export function serveContacts(shop: Workshop, own: { status: keyof typeof STATUSES; alias: string }) {
  const each = <T>(handles: readonly number[], valueOf: (handle: number) => T) =>
    new Map(handles.map((handle) => [handle, shop.ids[handle] ? valueOf(handle) : refuse('InvalidHandle')]));
  const presenceOf = (handle: number): spec.SimplePresence => {
    const status = handle === SELF ? own.status : 'available';
    return [STATUSES[status][0], handle === BOB && shop.has('invents a status') ? 'lunch' : status, ''];
  };
  const aliasOf = (handle: number) => (handle === SELF ? own.alias : shop.has('has a free alias') ? 'Robert' : 'Bob');

  const presence: Implementation<typeof Presence> = shop.serve(Presence, {
    Statuses: () => STATUSES,
    GetPresences: (handles) =>
      each(
        handles.filter((handle) => handle !== BOB || !shop.has('omits a presence')),
        presenceOf,
      ),
    SetPresence: (status) => {
      if (status !== 'available' && status !== 'away') {
        return shop.has('takes any status') ? undefined : refuse('InvalidArgument');
      }
      own.status = status;
      presence.emit('PresencesChanged', each([SELF], presenceOf));
    },
  });
  const aliasing: Implementation<typeof Aliasing> = shop.serve(Aliasing, {
    GetAliases: (handles) => each(handles, aliasOf),
    SetAliases: (aliases) => {
      own.alias = aliases.get(SELF)!;
      aliasing.emit('AliasesChanged', [...aliases]);
    },
  });
  const contacts = shop.serve(spec.ConnectionInterfaceContacts, {
    ContactAttributeInterfaces: () => [Presence.name, Aliasing.name],
    GetContactAttributes: (handles) =>
      each(handles, (handle) => ({
        [`${Presence.name}/presence`]: new Variant('(uss)', presenceOf(handle)),
        [`${Aliasing.name}/alias`]: new Variant('s', shop.has('has two aliases') ? 'Other' : aliasOf(handle)),
      })),
  });
  const list = shop.serve(List, {
    ContactListState: () => ContactListState.Success,
    GetContactListAttributes: () =>
      each([BOB], () => ({
        [`${spec.Connection.name}/contact-id`]: new Variant('s', shop.has('misnames a listed contact') ? 'eve' : 'bob'),
        [`${List.name}/subscribe`]: new Variant('u', shop.has('changes the list silently') ? Ask : Yes),
        [`${List.name}/publish`]: new Variant('u', Yes),
      })),
    RequestSubscription: () => refuse('NotImplemented'),
    AuthorizePublication: () => refuse('NotImplemented'),
    RemoveContacts: () => (shop.has('pretends to remove') ? undefined : refuse('NotImplemented')),
  });
  const activities = shop.serve(ActivityProperties, {
    GetActivity: () => refuse(shop.has('misnames an activity error') ? 'InvalidArgument' : 'NotAvailable'),
  });

  function connected() {
    const changes = each([BOB], () => [Yes, Yes, ''] as const);
    list.emit(
      'ContactsChangedWithID',
      changes,
      each([BOB], () => 'bob'),
      new Map(),
    );
    if (!shop.has('omits ContactsChanged')) list.emit('ContactsChanged', changes, []);
    if (!shop.has('omits ContactListStateChanged')) list.emit('ContactListStateChanged', ContactListState.Success);
  }
  const info = shop.serve(spec.ConnectionInterfaceContactInfo, {});
  const capabilities = shop.serve(spec.ConnectionInterfaceContactCapabilities, {});
  return { interfaces: [presence, aliasing, contacts, list, activities, info, capabilities], connected };
}
