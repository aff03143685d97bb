import { Activities } from '../activities/activities';
import { ContactManager } from '../contacts/contact-manager';
import { PRESENCE_SERVICE, profileFromTxt, txtFromProfile, type Profile } from '../contacts/profile';
import { Courier } from '../delivery/courier';
import { UnreadBudget } from '../delivery/unread-budget';
import type { DnsSd, Publication, Txt } from '../dns-sd/dns-sd';
import { openDnsSd, type DnsSdOptions } from '../dns-sd/open-dns-sd';
import { decodeTxt, encodeTxt } from '../dns-sd/txt-codec';
import type { Keys } from '../keys/open-keys';
import { groupSockets } from '../rooms/group-socket';
import { RoomDirectory } from '../rooms/room-directory';
import { Rooms } from '../rooms/rooms';
import { systemClock } from '../scheduling/clock';
import { DataLinks } from '../tubes/stream/data-links';
import { RoomStreams } from '../tubes/stream/room-streams';
import { Tubes } from '../tubes/tubes';
import { capsVersionOf, featuresOf, serveDiscoInfo, type DiscoInfo } from '../xmpp/disco-info';
import type { Element } from '../xmpp/element';
import type { Received } from '../xmpp/peer';
import { PeerCapabilities, type Features } from '../xmpp/peer-capabilities';
import { Security } from '../xmpp/security';
import { Switchboard } from '../xmpp/switchboard';
import { guessFeatures } from './guess-features';

/** XEP-0115 wants a URI for the software. Salut's own is the one that Telepathy's link-local peers have seen. */
const CAPS_NODE = 'http://telepathy.freedesktop.org/caps';

export interface NetworkListener {
  message(received: Received): void;
  /** Someone else has turned out to have our name, and we have taken this one. */
  renamed(name: string): void;
}

/** One user's place on the LAN: their announcement, the contacts that they see, their streams and their rooms. */
export class Network {
  readonly dnsSd: DnsSd;
  readonly contacts: ContactManager;
  readonly security: Security;
  readonly switchboard: Switchboard;
  readonly capabilities: PeerCapabilities;
  readonly courier: Courier;
  readonly unread: UnreadBudget;
  readonly activities: Activities;
  readonly directory: RoomDirectory;
  readonly rooms: Rooms;
  readonly tubes: Tubes;
  readonly dataLinks: DataLinks;
  readonly roomStreams: RoomStreams;

  private described: Partial<Profile> & Pick<Profile, 'status'> = { status: 'avail' };
  private software: DiscoInfo = { name: 'salut-like-cm', features: [] };
  private port = 0;
  private publication?: Publication;

  constructor(
    private readonly listener: NetworkListener,
    private readonly signal: AbortSignal,
    options: DnsSdOptions = {},
  ) {
    this.dnsSd = openDnsSd(options);
    this.directory = new RoomDirectory(this.dnsSd);
    this.rooms = new Rooms({ directory: this.directory, openSocket: groupSockets(options), clock: systemClock });
    this.tubes = new Tubes(this.rooms, systemClock);
    this.contacts = new ContactManager(this.dnsSd, signal);
    this.security = new Security(this.contacts, systemClock);
    this.switchboard = new Switchboard({
      contacts: this.contacts,
      security: this.security,
      session: crypto.randomUUID(),
      message: (received) => listener.message(received),
    });
    const { dnsSd, contacts, switchboard, rooms } = this;
    const send = (contact: string, stanza: Element): Promise<void> => this.courier.post(contact, stanza);
    this.activities = new Activities({ dnsSd, contacts, switchboard: { send }, rooms, clock: systemClock }, signal);
    const { iq } = this.switchboard;
    this.capabilities = new PeerCapabilities({ contacts, iq, streams: switchboard, guess: guessFeatures }, signal);
    serveDiscoInfo(iq, () => this.software);
    const context = { contacts: this.contacts, switchboard: this.switchboard, clock: systemClock };
    this.courier = new Courier({ ...context, capabilities: this.capabilities }, signal);
    this.unread = new UnreadBudget(context, signal);
    this.dataLinks = new DataLinks(context);
    this.roomStreams = new RoomStreams(context, this.dataLinks, signal);
  }

  /** What others read about us, which is cut to fit a TXT record. */
  get profile(): Profile {
    return profileFromTxt(decodeTxt(encodeTxt(this.txt)));
  }

  get features(): Features {
    return featuresOf(this.software);
  }

  /** Makes us prove and announce a key. Call it before `join`. */
  encryptWith(keys: Keys, { required }: { readonly required: boolean }): void {
    this.security.start(keys, required, this.signal);
    this.describe({ fingerprint: keys.identity.fingerprint });
  }

  /** Announces us as `user@host`, or `user-2@host` and so on if that is taken. Resolves to the name that we got. */
  async join(user: string): Promise<string> {
    this.port = await this.switchboard.listen();
    this.publication = await this.dnsSd.publish(
      {
        type: PRESENCE_SERVICE,
        name: (attempt) => instanceName(user, this.dnsSd.hostName, attempt),
        port: this.port,
        txt: this.txt,
        renamed: (name) => {
          this.listener.renamed(name);
          this.contacts.rename(name);
          this.rooms.rename(name);
        },
      },
      this.signal,
    );
    this.contacts.start(this.publication.name);
    // An activity is a room, which such a user could not join.
    if (!this.security.required) this.activities.start();
    return this.publication.name;
  }

  /** Changes what we publish about ourselves, before `join` or after it. */
  describe(changes: Partial<Profile>): void {
    this.described = { ...this.described, ...changes };
    this.publication?.update(this.txt);
  }

  /** Replaces our features and their hash, before `join` or after it. */
  advertise(features: readonly string[]): void {
    this.software = { ...this.software, features };
    const hash = { capsHash: 'sha-1', capsVersion: capsVersionOf(this.software) };
    this.capabilities.remember(hash, this.features);
    this.describe({ capsNode: CAPS_NODE, ...hash });
  }

  /** Serves our avatar, or none. Call it after `join`, and before `describe` tells of it. */
  attach(image: Buffer | undefined): void {
    this.publication?.setAttachment(image);
  }

  /** Resolves when what was queued has been sent and our goodbye is out. */
  async close(): Promise<void> {
    // Peers hang up on a contact that has said goodbye, so the streams go first.
    await Promise.all([this.rooms.close(), this.switchboard.close().then(() => this.dnsSd.close())]);
  }

  private get txt(): Txt {
    return txtFromProfile(this.described, this.port);
  }
}

/** XEP-0174 section 3 numbers the user part on a conflict. */
function instanceName(user: string, host: string, attempt: number): string {
  return `${user}${attempt > 1 ? `-${attempt}` : ''}@${host}`;
}
