import { AliasMixin, RenamingMixin, TelepathyError, type Handle } from 'telepathy-ts';
import type { IrcConnection } from './irc-connection';
import { isNick } from './names';

/** A handle lasts as long as its connection. The largest networks have a tenth as many users. */
const MAX_CONTACTS = 1_000_000;

/** Turns nicks into contacts. An alias is a nick as its owner spells it, and the identifier is that in lower case. */
export class People {
  readonly aliases = new AliasMixin({ setOwn: (nick) => this.changeNick(nick) });
  readonly renaming = new RenamingMixin({ rename: (nick) => this.changeNick(nick) });

  constructor(private readonly irc: IrcConnection) {}

  /** The sender of what the server itself says. */
  get server(): Handle {
    return this.meet(this.irc.server.name) || this.meet('*server');
  }

  /** Call it once connected. */
  start(): void {
    const { server } = this.irc;
    this.meet(server.nick);
    server.on('NICK', ({ nick, params: [next = ''] }) => this.renamed(nick, next));
  }

  /** The handle of someone whom the server has named, or zero if that is no nick, as when a server speaks. */
  meet(nick: string): Handle {
    this.checkRoom();
    const contact = nick ? (this.irc.contactHandles.tryEnsure(nick) ?? 0) : 0;
    if (contact && this.isNewAlias(contact, nick)) this.aliases.update([[contact, nick]]);
    this.irc.spellings.confirm(nick);
    return contact;
  }

  /** As `meet`, with one signal for all of the aliases. What is no nick is left out. */
  meetAll(nicks: readonly string[]): Handle[] {
    this.checkRoom();
    const { contactHandles, spellings } = this.irc;
    const contacts: Handle[] = [];
    const aliases: [Handle, string][] = [];
    nicks.forEach((nick) => {
      const contact = contactHandles.tryEnsure(nick);
      if (!contact) return;
      contacts.push(contact);
      if (this.isNewAlias(contact, nick)) aliases.push([contact, nick]);
      spellings.confirm(nick);
    });
    this.aliases.update(aliases);
    return contacts;
  }

  /** What to call someone in a command. */
  nickOf(contact: Handle): string {
    return this.irc.spellings.of(this.irc.contactHandles.inspect(contact));
  }

  /** `bob{m}` may be the same person as `Bob[m]`, but Polari needs an alias that is the identifier in other case. */
  private isNewAlias(contact: Handle, nick: string): boolean {
    return this.aliases.get(contact) !== nick && nick.toLowerCase() === this.irc.contactHandles.inspect(contact);
  }

  private checkRoom(): void {
    if (this.irc.contactHandles.size >= MAX_CONTACTS)
      this.irc.server.end(new TelepathyError('NetworkError', 'the server has named too many people'));
  }

  private renamed(before: string, after: string): void {
    const { server, chats, contactHandles } = this.irc;
    const from = this.meet(before);
    // `a[` and `a{` may be one name to the server, but each needs its own identifier. An open chat keeps the one it has.
    if (from && server.isSame(before, after) && !chats.get(from)) contactHandles.respell(after);
    const to = this.meet(after);
    if (from && to) this.renaming.renamed(from, to);
  }

  private async changeNick(nick: string): Promise<void> {
    const { server } = this.irc;
    if (!isNick(nick)) throw new TelepathyError('InvalidArgument', `'${nick}' is not a valid nick`);
    if (nick === server.nick) return;
    // The server may cut the nick short, so any change of ours is the answer.
    const before = server.nick;
    await server.ask([`NICK ${nick}`], { about: [nick, before], until: () => server.nick !== before });
  }
}
