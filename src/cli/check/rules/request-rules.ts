import { unwrapProperties } from '../../../bus/variants';
import { Channel, ChannelType, ConnectionInterfaceRequests as Requests, HandleType, Variant } from '../../../spec';
import type { VariantMap } from '../../../spec';
import { expectRefusal, NO_SUCH_HANDLE } from '../expect-refusal';
import { unlessRefused } from '../probe';
import { Skip, type Breaches, type Rule } from '../rule';
import { channelRequest, type Trial } from '../trial';

// A refusal means something only if the request is good apart from its one flaw, so most of these start from the
// chat's, once that is closed. None names a room: a manager that wrongly accepts one joins nothing.
export const requestRules: readonly Rule[] = [
  {
    id: 'request-without-type',
    text: 'A request without ChannelType is refused.',
    async *check(trial: Trial): Breaches {
      const entries = Object.entries((await trial.chat()).request).filter(([key]) => !key.endsWith('.ChannelType'));
      yield* refuse(trial, 'no ChannelType', Object.fromEntries(entries));
    },
  },
  {
    id: 'request-unknown-type',
    text: 'A request for an unknown channel type is refused with NotImplemented.',
    async *check(trial: Trial): Breaches {
      const { SelfHandle: TargetHandle } = (await trial.requests()).properties;
      const type = 'com.example.NoSuchType';
      const request = channelRequest({ ChannelType: type, TargetHandleType: HandleType.Contact, TargetHandle });
      yield* refuse(trial, type, request, 'NotImplemented');
    },
  },
  {
    id: 'request-unknown-property',
    text: 'A request with a property that the manager does not know is refused.',
    async *check(trial: Trial): Breaches {
      const name = 'com.example.NoSuch.Property';
      yield* refuse(trial, name, { ...(await trial.chat()).request, [name]: new Variant('b', true) });
    },
  },
  {
    id: 'request-invalid-handle',
    text: 'A request for a handle that does not exist is refused with InvalidHandle.',
    async *check(trial: Trial): Breaches {
      const target = { TargetHandleType: HandleType.Contact, TargetHandle: NO_SUCH_HANDLE };
      const { RequestableChannelClasses = [] } = (await trial.probe.getAll(await trial.requests(), Requests)).value;
      const hasChats = RequestableChannelClasses.some(([fixed]) => {
        const { ChannelType: type, TargetHandleType } = unwrapProperties(Channel, fixed, { qualified: true });
        return type === ChannelType.Text && TargetHandleType === HandleType.Contact;
      });
      if (!hasChats) throw new Skip('the connection offers no chats');
      const request = channelRequest({ ChannelType: ChannelType.Text, ...target });
      yield* refuse(trial, `TargetHandle ${NO_SUCH_HANDLE}`, request, 'InvalidHandle');
    },
  },
  {
    id: 'request-read-only',
    text: 'A request that sets Requested, InitiatorHandle or InitiatorID is refused.',
    async *check(trial: Trial): Breaches {
      const { request } = await trial.chat();
      const { SelfHandle = 0, SelfID = '' } = (await trial.requests()).properties;
      for (const extra of [{ Requested: true }, { InitiatorHandle: SelfHandle }, { InitiatorID: SelfID }]) {
        yield* refuse(trial, Object.keys(extra).join(), { ...request, ...channelRequest(extra) });
      }
    },
  },
];

/** Both methods must refuse, and leave no channel behind. */
async function* refuse(trial: Trial, what: string, request: VariantMap, code?: string): Breaches {
  const { probe } = trial;
  const connection = await trial.requests();
  const { owner } = connection;
  for (const method of ['CreateChannel', 'EnsureChannel'] as const) {
    const since = probe.now;
    const attempt = probe.call(connection, Requests, method, [request]);
    yield* expectRefusal(`${method} with ${what}`, attempt, code);
    await probe.getAll(connection, Requests);
    // Channels that others open meanwhile are not Requested.
    const made = probe
      .heard(connection, Requests, 'NewChannels', since)
      .flatMap(({ value: [channels] }) => channels)
      .filter(([, details]) => unwrapProperties(Channel, details, { qualified: true }).Requested);
    for (const [path] of made) {
      yield `${method} with ${what} made a channel`;
      await probe.call({ owner, path }, Channel, 'Close', []).catch(unlessRefused);
    }
  }
}
