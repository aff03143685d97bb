import { EventEmitter } from 'node:events';
import { setTimeout as lasting } from 'node:timers/promises';
import { TelepathyError } from '../../../../src';
import {
  ChannelInterfaceMessages as Messages,
  DeliveryStatus,
  MessageSendingFlags,
  type MessagePart,
} from '../../../../src/spec';
import { tapBus } from '../../../../src/testing/tap-bus';
import { describeWithPeers, Lan, waitUntil, type Host } from '../../../lab';
import { strings } from '../../../support/raw-user';
import { seededRandom } from '../rooms/clique/simulated-room';
import { plain, User } from '../user';
import { Ledger, type Verdict } from './ledger';

// A seed fixes the faults and their order, but not the timing. CHAOS_LAB_SEEDS=10 searches further.
const seeds = Array.from({ length: Number(process.env.CHAOS_LAB_SEEDS ?? 1) }, (_, seed) => seed);

const VERDICTS: Record<number, Verdict> = {
  [DeliveryStatus.Delivered]: 'delivered',
  [DeliveryStatus.Accepted]: 'unconfirmed',
};

/** Someone whose daemon comes and goes, and who enters in the ledger all that they send and hear. */
class Talker {
  user!: User;
  private readonly texts = new Map<unknown, string>();
  /** Sending is in turn, and waits while the daemon sleeps or restarts. */
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    readonly host: Host,
    private readonly name: string,
    private readonly ledger: Ledger,
    private readonly events: EventEmitter,
  ) {}

  get id() {
    return `${this.name}@${this.host.name}`;
  }

  async start() {
    this.user = await User.offline(this.host, this.name);
    const { bus } = this.user.connection;
    await tapBus(bus, ({ name, args: [parts] }) => {
      if (name === 'MessageReceived') this.hear(Object.assign({}, ...(parts as MessagePart[]).map(plain)));
    });
    await this.user.connect();
  }

  say(to: Talker) {
    return this.inTurn(async () => {
      const chat = await this.user.open(to.id);
      const text = this.ledger.write(this.name);
      const parts = [{}, strings({ 'content-type': 'text/plain', content: text })];
      try {
        this.texts.set(await chat.call(Messages, 'SendMessage', [parts, MessageSendingFlags.ReportDelivery]), text);
      } catch (error) {
        if (!(error instanceof TelepathyError) || error.code !== 'Offline') throw error;
        this.ledger.refused(text);
      }
      return text;
    });
  }

  restart() {
    return this.inTurn(async () => {
      await this.user.daemon!.stop();
      // The bus passes on all that the daemon had said before it says that the daemon has gone.
      await expect(this.user.roster()).rejects.toThrow();
      this.ledger.ended(this.name);
      await this.start();
    });
  }

  private inTurn<T>(action: () => Promise<T>) {
    return (this.turn = this.turn.then(action));
  }

  private hear(message: Record<string, unknown>) {
    const status = message['delivery-status'] as number | undefined;
    if (status === undefined) this.ledger.arrived(message.content as string);
    else this.ledger.reported(this.texts.get(message['delivery-token'])!, VERDICTS[status] ?? 'failed');
    this.events.emit('change');
  }
}

async function filtering(host: Host, rule: string, milliseconds: number) {
  const chain = (hook: string) => `chain ${hook} { type filter hook ${hook} priority 0; ${rule}; }`;
  await host.run(['nft', `table inet fault { ${chain('input')}; ${chain('output')}; }`]);
  await lasting(milliseconds);
  await host.run(['nft', 'delete table inet fault']);
}

const FAULTS: Record<string, (victim: Talker, milliseconds: number) => Promise<unknown>> = {
  reset: ({ host }) => filtering(host, 'iifname "lan0" meta l4proto tcp reject with tcp reset', 300),
  partition: ({ host }, milliseconds) => filtering(host, 'drop', milliseconds),
  move: ({ host }) => host.link.changeAddress(host.address.replace(/\d+$/, (last) => `${Number(last) + 10}`)),
  restart: (victim) => victim.restart(),
  async sleep({ host, user }, milliseconds) {
    user.daemon!.kill('SIGSTOP');
    await filtering(host, 'drop', milliseconds);
    user.daemon!.kill('SIGCONT');
  },
};

describeWithPeers([], 'two daemons through a reset, a partition, a move, a sleep and a restart', () => {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  test.each(seeds)(
    'history %i: each message arrives once and in order, or is reported',
    async (seed) => {
      const random = seededRandom(seed);
      const [ledger, events] = [new Ledger(), new EventEmitter()];
      const talker = async (name: string, host: string) => {
        const each = new Talker(await lan.addHost(host, { ipv6: false }), name, ledger, events);
        await each.start();
        return each;
      };
      const [ada, bob] = await Promise.all([talker('ada', 'one'), talker('bob', 'two')]);
      await Promise.all([ada.user.sees(bob.id), bob.user.sees(ada.id)]);
      const settled = () =>
        waitUntil(
          events,
          () => `verdicts on ${ledger.open.map(({ text }) => text).join()}`,
          () => ledger.open.length === 0,
        );

      let faulty = true;
      const chatter = async (from: Talker, to: Talker) => {
        while (faulty) await Promise.all([from.say(to), lasting(50)]);
      };
      const misbehave = async () => {
        const faults = Object.values(FAULTS);
        while (faults.length > 0) {
          await lasting(300 + random() * 1000);
          const [fault] = faults.splice(Math.floor(random() * faults.length), 1);
          await fault(random() < 0.5 ? ada : bob, 500 + random() * 2000);
        }
      };
      await Promise.all([chatter(ada, bob), chatter(bob, ada), misbehave().finally(() => (faulty = false))]);
      await settled();

      // Reporting every message as failed would keep the rule too, so they must get through again.
      for (const [from, to] of [
        [ada, bob],
        [bob, ada],
      ]) {
        for (;;) {
          const text = await from.say(to);
          await settled();
          if (ledger.verdictOf(text) === 'delivered') break;
          await lasting(500);
        }
      }
      await Promise.all([ada.user.roster(), bob.user.roster()]);
      expect(ledger.breaches).toEqual([]);
    },
    180_000,
  );
});
