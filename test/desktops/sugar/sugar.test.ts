import { describeWithPeers, Lan } from '../../lab';
import { DESKTOP_PACKAGES } from '../desktop';
import { CALCULATE, CHAT, Learner } from './learner';

const PACKAGES = [
  ...DESKTOP_PACKAGES,
  ...['sugar-session', 'sugar-icon-theme', 'sugar-chat-activity', 'sugar-calculate-activity'],
  ...['python3-carquinyol', 'openssh-client', 'libglib2.0-bin'],
];

const ADA = { nick: 'Ada', color: '#AC32FF,#FF8F00' };
const BEN = { nick: 'Ben', color: '#00A0FF,#008009', salut: process.env.SALUT };

describeWithPeers(PACKAGES, `Sugar, with Ben on ${BEN.salut ? 'Salut' : 'our daemon'}`, () => {
  let lan: Lan;
  let ada: Learner;
  let ben: Learner;

  /** Has a failure show both desktops and their logs. */
  const withLogs = (body: () => Promise<unknown>) => async () => {
    try {
      await body();
    } catch (error) {
      process.stderr.write(`${expect.getState().currentTestName} failed.\n${ada}\n${ben}\n`);
      throw error;
    }
  };

  beforeAll(async () => {
    lan = await Lan.start();
    [ada, ben] = await Promise.all([Learner.logIn(lan, ADA), Learner.logIn(lan, BEN)]);
  });
  afterEach(() => Promise.all([ada.stop(), ben.stop()]));
  afterAll(() => lan.close());

  test(
    'each learner is in the neighbourhood of the other, in their own colours',
    withLogs(async () => {
      await ada.until('Ben', () => ada.shell.buddies.Ben);
      await ben.until('Ada', () => ben.shell.buddies.Ada);
      expect([ada.shell.buddies, ben.shell.buddies]).toEqual([{ Ben: BEN.color }, { Ada: ADA.color }]);
    }),
  );

  describe.each([
    ['Ada', () => [ada, ben] as const],
    ['Ben', () => [ben, ada] as const],
  ])('%s', (_, roles) => {
    test(
      'shares Chat, the other joins, they talk, and it leaves the neighbourhood with them',
      withLogs(async () => {
        const [sharer, guest] = roles();
        await shareAndJoin(CHAT, sharer, guest);
        await talk(sharer, guest);
        await guest.stop();
        await sharer.reads(`${guest.nick} left the chat`);
        await sharer.stop();
        for (const each of [sharer, guest]) await each.until('no activity', () => each.shell.activities.length === 0);
      }),
    );

    test(
      'invites the other to a private Chat',
      withLogs(async () => {
        const [sharer, guest] = roles();
        const id = await sharer.open(CHAT);
        sharer.invite(guest);
        const shown = await guest.until('the activity', () => guest.shell.activities.find((each) => each.id === id));
        expect(shown).toMatchObject({ bundle: CHAT, private: true });
        expect(await guest.accept()).toBe(id);
        await Promise.all([sharer.isSharing(), guest.isSharing()]);
        await talk(sharer, guest);
      }),
    );

    test(
      'shares Calculate, and sums cross its D-Bus tube both ways',
      withLogs(async () => {
        const [sharer, guest] = roles();
        await shareAndJoin(CALCULATE, sharer, guest);
        guest.enter('6*7');
        await sharer.reads(`${guest.nick}: 6*7 = 42`);
        sharer.enter('100-1');
        await guest.reads(`${sharer.nick}: 100-1 = 99`);
      }),
    );
  });

  test('no activity has logged that its room could not be configured', () => {
    const logs = [ada, ben].flatMap((each) => Object.entries(each.logs));
    expect(logs.map(([name]) => name)).toContain(`${CHAT}-1.log`);
    expect(logs.flatMap(([, text]) => text.match(/.*room configuration.*/g) ?? [])).toEqual([]);
  });

  test(
    'a learner who goes offline leaves the neighbourhood',
    withLogs(async () => {
      await ben.until('Ada', () => ben.shell.buddies.Ada);
      ada.disconnect();
      await ben.until('Ada to go', () => !ben.shell.buddies.Ada);
    }),
  );
});

async function shareAndJoin(bundle: string, sharer: Learner, guest: Learner): Promise<void> {
  const id = await sharer.open(bundle);
  sharer.share();
  await sharer.isSharing();
  const shown = await guest.until(`the activity, with ${sharer.nick} in it`, () =>
    guest.shell.activities.find((each) => each.id === id && each.buddies.includes(sharer.nick)),
  );
  expect(shown).toEqual({ id, bundle, private: false, buddies: [sharer.nick] });
  await guest.open(bundle, id);
  await guest.isSharing();
}

async function talk(sharer: Learner, guest: Learner): Promise<void> {
  await sharer.reads(`${guest.nick} joined the chat`);
  sharer.enter('Is 3 < 5 & 5 > 3?');
  await guest.reads(`${sharer.nick}: Is 3 < 5 & 5 > 3?`);
  guest.enter('Sí, ¡claro!');
  await sharer.reads(`${guest.nick}: Sí, ¡claro!`);
}
