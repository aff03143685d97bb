import { systemClock } from './clock';
import { ContactManager } from './contacts/contact-manager';
import { aliasOf, PRESENCE_SERVICE, txtFromProfile, type Profile } from './contacts/profile';
import type { Publication } from './dns-sd/dns-sd';
import { openDnsSd } from './dns-sd/open-dns-sd';
import { openGroupSocket } from './rooms/group-socket';
import { RoomDirectory } from './rooms/room-directory';
import { Rooms } from './rooms/rooms';
import { capsVersionOf, serveDiscoInfo, type DiscoInfo } from './xmpp/disco-info';
import { NS } from './xmpp/namespaces';
import type { Received } from './xmpp/peer';
import { Switchboard } from './xmpp/switchboard';

const SOFTWARE: DiscoInfo = { name: 'salut-like-cm', features: [NS.chatStates] };
/** XEP-0115 wants a URI for the software. Salut's own is the one that Telepathy's link-local peers have seen. */
const CAPS_NODE = 'http://telepathy.freedesktop.org/caps';

export interface NetworkListener {
  message(received: Received): void;
  /** Someone else has turned out to have our name, and we have taken this one. */
  renamed(name: string): void;
}

/** One user's place on the LAN: their announcement, the contacts that they see, their streams and their rooms. */
export class Network {
  readonly dnsSd = openDnsSd();
  readonly contacts: ContactManager;
  readonly switchboard: Switchboard;
  readonly directory = new RoomDirectory(this.dnsSd);
  readonly rooms = new Rooms({ directory: this.directory, openSocket: openGroupSocket, clock: systemClock });

  private profile: Partial<Profile> & Pick<Profile, 'status'> = {
    status: 'avail',
    capsNode: CAPS_NODE,
    capsHash: 'sha-1',
    capsVersion: capsVersionOf(SOFTWARE),
  };
  private port = 0;
  private publication?: Publication;

  constructor(
    private readonly listener: NetworkListener,
    private readonly signal: AbortSignal,
  ) {
    this.contacts = new ContactManager(this.dnsSd, signal);
    this.switchboard = new Switchboard({ contacts: this.contacts, message: (received) => listener.message(received) });
    serveDiscoInfo(this.switchboard.iq, () => SOFTWARE);
  }

  /** What others call us. */
  get alias(): string {
    return aliasOf(this.contacts.ownName, this.profile);
  }

  /** Announces us as `user@host`, or `user-2@host` and so on if that is taken. Resolves to the name that we got. */
  async join(user: string): Promise<string> {
    this.port = await this.switchboard.listen();
    this.publication = await this.dnsSd.publish(
      {
        type: PRESENCE_SERVICE,
        name: (attempt) => instanceName(user, this.dnsSd.hostName, attempt),
        port: this.port,
        txt: txtFromProfile(this.profile, this.port),
        renamed: (name) => {
          this.listener.renamed(name);
          this.contacts.rename(name);
          this.rooms.rename(name);
        },
      },
      this.signal,
    );
    this.contacts.start(this.publication.name);
    return this.publication.name;
  }

  /** Changes what we publish about ourselves, before `join` or after it. */
  describe(changes: Partial<Profile>): void {
    this.profile = { ...this.profile, ...changes };
    this.publication?.update(txtFromProfile(this.profile, this.port));
  }

  /** Resolves when what was queued has been sent and our goodbye is out. */
  async close(): Promise<void> {
    // Peers hang up on a contact that has said goodbye, so the streams go first.
    await Promise.all([this.rooms.close(), this.switchboard.close().then(() => this.dnsSd.close())]);
  }
}

/** XEP-0174 section 3 numbers the user part on a conflict. */
function instanceName(user: string, host: string, attempt: number): string {
  return `${user}${attempt > 1 ? `-${attempt}` : ''}@${host}`;
}
