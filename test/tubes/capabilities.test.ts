import { ChannelType, HandleType } from '../../src';
import { classesAllowedBy, combineClients } from '../../src/contact-mixins/capabilities';
import { Channel, Variant, type RequestableChannelClass } from '../../src/spec';
import { channelRequest } from '../support/service';

describe.each([
  [ChannelType.StreamTube, 'Service', 'streamTubeServices'],
  [ChannelType.DBusTube, 'ServiceName', 'dbusTubeServices'],
] as const)('%s', (type, property, list) => {
  const service = `${type}.${property}`;
  const general = channelRequest(undefined, HandleType.Contact, type);
  const named = (name: string, fixed = general) => ({ ...fixed, [service]: new Variant('s', name) });

  test("a contact's services are classes, if the connection offers the type", () => {
    const offer: RequestableChannelClass = [general, [`${Channel.name}.TargetID`, service]];
    const specific = [named('a.b'), [`${Channel.name}.TargetID`]];
    expect(classesAllowedBy({ [list]: ['a.b', 'a.b'] }, [offer])).toEqual([specific]);
    expect(classesAllowedBy({ [list]: ['a.b'], otherTypes: [type] }, [offer])).toEqual([offer, specific]);
    expect(classesAllowedBy({ [list]: ['a.b'] }, [])).toEqual([]);
  });

  test("clients' services count only for tubes that a contact can offer", () => {
    const inRoom = named('in.room', channelRequest(undefined, HandleType.Room, type));
    const requested = { ...named('own.only'), [`${Channel.name}.Requested`]: new Variant('b', true) };
    const filters = [named('z.z'), named('a.a'), general, inRoom, requested];
    expect(combineClients([['a.Client', filters, []]])).toMatchObject({ [list]: ['a.a', 'z.z'], fileServices: [] });
  });
});
