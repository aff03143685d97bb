import { BaseChannel, ChannelManager, SmsMixin, TextMixin, type SmsOptions } from '../../src';
import { ChannelInterfaceMessages as Messages, ChannelInterfaceSMS as SMS, Variant } from '../../src/spec';
import { checkBadOptions, checkBadValues } from '../support/bad-values';
import { CHATS, PlainConnection } from '../support/chats';
import { errorOf } from '../support/outcomes';
import { channelRequest, useServices } from '../support/service';
import { plain } from './open-chat';

const { connect } = useServices();

async function start(options: Partial<SmsOptions> = {}) {
  class Chat extends BaseChannel {
    readonly text = this.use(new TextMixin({ send: () => undefined }));
    readonly sms = this.use(new SmsMixin({ text: this.text, ...options }));
  }
  const session = await connect(
    class extends PlainConnection {
      readonly chats = this.manage(new ChannelManager({ ...CHATS, channel: Chat, allow: [SmsMixin.requestable()] }));
    },
  );
  const ensure = (sms?: boolean) =>
    session.ensure({
      ...channelRequest('bob'),
      ...(sms !== undefined && { [`${SMS.name}.SMSChannel`]: new Variant('b', sms) }),
    });
  return { session, ensure, chats: session.connection.chats };
}

test('a request gets a channel that agrees with it', async () => {
  const { ensure, chats } = await start();
  const remotes = [await ensure(), await ensure(false), await ensure(true), await ensure(false)];
  expect(await Promise.all(remotes.map((each) => each.get(SMS, 'SMSChannel')))).toEqual([true, false, true, false]);
  expect([...chats]).toHaveLength(2);
});

test('a request that cannot be met is NotCapable', async () => {
  const { ensure, chats } = await start({ smsChannel: true });
  expect(await errorOf(ensure(false))).toBe('NotCapable');
  expect([...chats]).toEqual([]);
});

test('a channel falls back to SMS, unless its request has said otherwise', async () => {
  const { ensure, chats, session } = await start({ smsChannel: false, changeable: true });
  const remote = await ensure();
  await ensure(false);
  const [free, pinned] = chats;
  free.sms.update(true);
  free.sms.update(true);
  expect(() => pinned.sms.update(true)).toThrow('cannot change');
  expect(await remote.get(SMS, 'SMSChannel')).toBe(true);
  expect(session.wire.all('SMSChannelChanged')).toEqual([[true]]);
  const read = () => remote.getAll(SMS);
  await checkBadValues({ session, read, args: { smsChannel: false }, mutate: (value) => free.sms.update(value) });
});

test('a flash channel sends nothing', async () => {
  const remote = await (await start({ flash: true })).ensure();
  expect([await remote.get(SMS, 'Flash'), await remote.get(Messages, 'MessageTypes')]).toEqual([true, []]);
  expect(await errorOf(remote.call(Messages, 'SendMessage', [[{}, plain()], 0]))).toBe('PermissionDenied');
});

test('GetSMSLength asks the hook, if there is one', async () => {
  const ask = async (measure?: SmsOptions['measure']) =>
    (await (await start({ measure })).ensure()).call(SMS, 'GetSMSLength', [[{}, plain('hello')]]);
  expect(await ask(({ text }) => Promise.resolve({ chunks: 1, remaining: 160 - text.length }))).toEqual([1, 155, -1]);
  expect(await errorOf(ask())).toBe('NotImplemented');
  await expect(ask(() => ({ chunks: NaN, remaining: 0 }))).rejects.toThrow('length.chunks');
});

test('bad options are refused by name', async () => {
  const text = new TextMixin({ send: () => undefined });
  const options = { text, smsChannel: true, changeable: true, flash: false, measure: jest.fn() };
  await checkBadOptions(options, (given) => new SmsMixin(given));
});
