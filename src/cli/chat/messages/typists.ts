import { ChannelChatState as State, HandleType, type Contact, type TextChannel } from '../../../client';
import { Lifetime, onAbort } from '../../../lifetime/lifetime';
import type { Terminal } from '../terminal/terminal';

/** Someone who drops off the network never says that they have stopped. */
const MAX_TYPING = 60_000;
const MAX_NAMED = 3;

interface Typist {
  readonly channel: TextChannel;
  readonly contact: Contact;
  readonly lifetime: Lifetime;
}

/** Keeps a line above the prompt that says who is typing. */
export class Typists {
  private readonly typists = new Set<Typist>();

  constructor(private readonly terminal: Terminal) {}

  follow(channel: TextChannel): void {
    channel.on('chatState', (contact, state) => {
      this.remove(channel, contact);
      const isSelf = contact === channel.group.self || contact === channel.connection.self;
      if (state === State.Composing && !isSelf) this.add(channel, contact);
    });
    channel.on('message', ({ sender, report }) => sender && !report && this.remove(channel, sender));
    channel.group.on('changed', ({ removed }) => removed.forEach((contact) => this.remove(channel, contact)));
  }

  private add(channel: TextChannel, contact: Contact): void {
    const typist = { channel, contact, lifetime: new Lifetime(channel.signal) };
    const timer = setTimeout(() => typist.lifetime.abort(), MAX_TYPING);
    this.typists.add(typist);
    this.draw();
    onAbort(typist.lifetime.signal, () => {
      clearTimeout(timer);
      this.typists.delete(typist);
      this.draw();
    });
  }

  private remove(channel: TextChannel, contact: Contact): void {
    for (const each of this.typists) if (each.channel === channel && each.contact === contact) each.lifetime.abort();
  }

  private draw(): void {
    const names = Array.from(this.typists, ({ channel, contact }) =>
      channel.targetHandleType === HandleType.Room ? `${contact.id} in ${channel.targetId}` : contact.id,
    );
    const who = names.length > MAX_NAMED ? `${names.length} people` : names.join(', ');
    this.terminal.setStatus('typing', who ? [`${who} ${names.length === 1 ? 'is' : 'are'} typing...`] : []);
  }
}
