import { Lifetime } from '../../../../src';
import { Network } from '../../../../examples/salut-like-cm/network/network';
import { ownFeatures } from '../../../../examples/salut-like-cm/telepathy/roster/capabilities';
import { decodeChat } from '../../../../examples/salut-like-cm/xmpp/chat-message';
import type { Laptop } from './laptop';
import type { Ledger, Verdict } from './ledger';

/** All of the daemon below its Telepathy objects, from multicast DNS to receipts, on a simulated laptop. */
export class SimulatedDaemon {
  private network?: Network;
  private connection = new Lifetime();

  constructor(
    readonly laptop: Laptop,
    private readonly ledger: Ledger,
    private readonly note: (event: string) => void,
  ) {}

  get id() {
    return `user@${this.laptop.name}`;
  }

  get online() {
    return this.network !== undefined;
  }

  sees(contact: string) {
    return this.network?.contacts.get(contact)?.online === true;
  }

  start() {
    const { signal } = (this.connection = new Lifetime());
    this.laptop.run(() => {
      const network: Network = new Network(
        {
          message: ({ contact, line, stanza }) =>
            network.courier.receive(
              contact,
              line,
              decodeChat(stanza),
              ({ message }) => !signal.aborted && !!message && this.hear(message.text),
            ),
          renamed: (name) => this.note(`renamed to ${name}`),
        },
        signal,
      );
      network.contacts.watch({
        appeared: ({ name }) => this.note(`sees ${name}`),
        gone: ({ name }) => this.note(`loses ${name}`),
      });
      network.advertise(ownFeatures({ fileServices: [], streamTubeServices: [] }));
      void network.join('user').then(() => (this.network = network));
    });
  }

  /** Gives the text, unless the user could not have sent anything now. */
  say(to: string) {
    const { network, laptop } = this;
    const { alive } = laptop;
    if (!network || !this.sees(to) || laptop.asleep) return undefined;
    const text = this.ledger.write(laptop.name);
    const report = (verdict: Verdict, why = '') => {
      if (alive.aborted) return;
      this.note(`${text} ${verdict} ${why}`);
      this.ledger.reported(text, verdict);
    };
    this.note(`sends ${text}`);
    const outcome = {
      delivered: () => report('delivered'),
      handedOver: () => report('unconfirmed'),
      failed: (error: Error) => report('failed', error.message),
    };
    laptop.run(() => network.courier.send(to, text, { kind: 'normal', text }, outcome));
    return text;
  }

  /** As when unread messages have piled up. */
  stall(contact: string, milliseconds: number) {
    const { switchboard } = this.network!;
    this.laptop.run(() => switchboard.pause(contact));
    this.laptop.after(milliseconds, () => switchboard.resume(contact));
  }

  async disconnect() {
    const network = this.network!;
    this.network = undefined;
    await this.laptop.run(async () => {
      await network.courier.drain();
      this.connection.abort();
      await network.close();
    });
    this.laptop.kill();
  }

  kill(options?: { powerCut: boolean }) {
    this.network = undefined;
    this.ledger.ended(this.laptop.name);
    this.laptop.run(() => {
      this.laptop.kill(options);
      this.connection.abort();
    });
  }

  private hear(text: string) {
    this.note(`hears ${text}`);
    this.ledger.arrived(text);
    return true;
  }
}
