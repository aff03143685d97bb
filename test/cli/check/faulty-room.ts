import type { Implementation } from '../../../src/bus/implementation';
import { Properties } from '../../../src/bus/standard-interfaces';
import { ChannelInterfaceRoomConfig as Config, ChannelInterfaceSubject as Subject, Variant } from '../../../src/spec';
import { BOB, refuse, type Workshop } from './faulty-parts';

/** A room's subject and settings. */
export function serveRoom(shop: Workshop, room: { subject: string; title: string }) {
  const tell = (owner: string, name: string, value: string) =>
    subject.sink?.(Properties.name, 'PropertiesChanged', 'sa{sv}as', [owner, { [name]: new Variant('s', value) }, []]);

  const subject: Implementation<typeof Subject> = shop.serve(Subject, {
    Subject: () => room.subject,
    Actor: () => (shop.has('misnames the actor') ? 'eve' : 'bob'),
    ActorHandle: () => BOB,
    Timestamp: () => 1n,
    CanSet: () => true,
    SetSubject: (text) => {
      if (!shop.has('ignores SetSubject')) room.subject = text;
      tell(Subject.name, 'Subject', shop.has('signals another subject') ? 'other' : text);
    },
  });
  const config = shop.serve(Config, {
    Title: () => room.title,
    MutableProperties: () => ['Title', ...(shop.has('invents a setting') ? ['Colour'] : [])],
    CanUpdateConfiguration: () => true,
    ConfigurationRetrieved: () => true,
    UpdateConfiguration: ({ Title }) => {
      if (!Title) return shop.has('takes any setting') ? undefined : refuse('InvalidArgument');
      room.title = Title.value as string;
      tell(Config.name, 'Title', shop.has('signals another title') ? 'other' : room.title);
    },
  });
  return [subject, config];
}
