// The server's side of the D-Bus specification's "Authentication Protocol".
import type { Socket } from 'node:net';

/** Of the whole conversation, which takes under 200 bytes. */
const MAX_BYTES = 16 * 1024;

export interface AuthenticationPolicy {
  readonly guid: string;
  /** Whether a client need not say that it is the user. */
  readonly anonymous: boolean;
}

/**
 * Resolves when the client has said BEGIN, and leaves what follows unread. Rejects if it hangs up or breaks the protocol.
 *
 * Node cannot read a peer's credentials. What proves that the client is the user is that it has reached the socket.
 */
export async function authenticate(socket: Socket, policy: AuthenticationPolicy): Promise<void> {
  const conversation = new Conversation(policy);
  let input = Buffer.alloc(0);
  // A client starts with a NUL.
  let position = 1;
  for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
    input = Buffer.concat([input, chunk as Buffer]);
    if (input[0] !== 0) throw new Error('it does not speak D-Bus');
    for (let end; (end = input.indexOf('\r\n', position)) !== -1 && end < MAX_BYTES;) {
      const answer = conversation.answer(input.toString('latin1', position, end));
      position = end + 2;
      if (answer === undefined) return socket.unshift(input.subarray(position));
      socket.write(`${answer}\r\n`);
    }
    if (input.length > MAX_BYTES) throw new Error('it takes too long to authenticate');
  }
  throw new Error('it hung up during authentication');
}

class Conversation {
  private awaiting: 'AUTH' | 'DATA' | 'BEGIN' = 'AUTH';

  constructor(private readonly policy: AuthenticationPolicy) {}

  /** Undefined once messages begin. */
  answer(line: string): string | undefined {
    const [command, first, second] = line.split(' ');
    if (command === 'CANCEL' || command === 'ERROR') return this.reject();
    if (command !== this.awaiting) {
      if (command === 'BEGIN') throw new Error('it began without authenticating');
      // That includes NEGOTIATE_UNIX_FD: a file descriptor cannot cross a network.
      return 'ERROR';
    }
    if (command === 'BEGIN') return undefined;
    if (command === 'DATA') return this.identify(first ?? '');
    if (first === 'ANONYMOUS' && this.policy.anonymous) return this.admit();
    if (first !== 'EXTERNAL') return this.reject();
    if (second !== undefined) return this.identify(second);
    this.awaiting = 'DATA';
    return 'DATA';
  }

  /** An empty identity means whoever the socket says that the client is. */
  private identify(hex: string): string {
    const isUser = hex === '' || Buffer.from(hex, 'hex').toString() === String(process.geteuid?.());
    return isUser || this.policy.anonymous ? this.admit() : this.reject();
  }

  private admit(): string {
    this.awaiting = 'BEGIN';
    return `OK ${this.policy.guid}`;
  }

  private reject(): string {
    this.awaiting = 'AUTH';
    return this.policy.anonymous ? 'REJECTED EXTERNAL ANONYMOUS' : 'REJECTED EXTERNAL';
  }
}
