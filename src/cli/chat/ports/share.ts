import { createServer, type Socket } from 'node:net';
import { unwrap } from '../../../bus/variants';
import { HandleType, TelepathyError, TubeChannelState as State, type StreamTubeChannel } from '../../../client';
import { Lifetime, onAbort } from '../../../lifetime/lifetime';
import { messageOf } from '../../../log/logger';
import { printable } from '../../../log/printable';
import { Variant } from '../../../spec/variant';
import { isEncrypted } from '../keys/encryption';
import { dialLocalPort, splice } from './local-port';
import type { Screen } from '../terminal/screen';

/** The tubes' service. Nothing is known of what the port speaks, and the parameter `port` has its number. */
export const PORT_SERVICE = 'x-tcp-port';

const MAX_SERVICE_SHOWN = 64;

/** One shared port as the user sees it, in either direction, from its offer to the line that says that it has ended. */
export class Share {
  private readonly lifetime = new Lifetime();
  /** Aborts once the end has been shown. */
  readonly signal: AbortSignal = this.lifetime.signal;
  /** Who offers it, or to whom it is offered. */
  readonly peerId: string;
  private readonly inRoom: boolean;
  private readonly visitors = new Set<string>();
  private answered = false;
  private stopped = false;
  private isServerDown = false;
  private localAddress = '';

  constructor(
    /** What the user calls it in commands. */
    readonly number: number,
    private readonly tube: StreamTubeChannel,
    private readonly screen: Screen,
  ) {
    this.inRoom = tube.targetHandleType === HandleType.Room;
    this.peerId = tube.requested ? tube.targetId : (tube.initiator?.id ?? tube.targetId);
  }

  /** It waits for the user's answer. */
  get isOffer(): boolean {
    return !this.tube.requested && !this.answered;
  }

  get status(): string {
    const { state, connections } = this.tube;
    const waiting = this.isOffer ? 'offered' : 'waiting';
    const open = `${this.localAddress ? `at ${this.localAddress}` : 'shared'}, ${connections.length} connected`;
    return `#${this.number} ${state === State.Open ? open : waiting}: ${this.title}`;
  }

  /** Tells the user of an incoming offer. */
  announce(): void {
    this.screen.note(`${printable(this.peerId)} shares ${this.what}${this.where}${this.warning}`);
    this.screen.note(`/accept ${this.number} opens it here, /decline ${this.number} refuses it.`);
    this.tube.on('connectionClosed', (_, reason) => {
      const wasRefused = reason instanceof TelepathyError && reason.code === 'ConnectionRefused';
      if (wasRefused) this.noteServerDown(`A connection to ${this.title} was refused.`);
    });
    this.watchEnd();
  }

  /** Resolves once the port is on offer. The server is looked for at each connection, so it may start late, or again. */
  async offer(port: number): Promise<void> {
    const { tube, screen } = this;
    const relay = createServer({ allowHalfOpen: true }, (socket) => void this.relay(socket, port));
    await tube.offer(relay, { parameters: { port: new Variant('u', port) } });
    screen.note(`Sharing ${this.title}${this.warning}. /cancel ${this.number} stops it.`);
    if (!this.inRoom)
      tube.on(
        'state',
        (state) => state === State.Open && screen.note(`${printable(this.peerId)} accepted ${this.what}`),
      );
    const probe = await dialLocalPort(port, tube.signal);
    probe?.destroy();
    if (!probe && !tube.invalidated)
      screen.note(`Nothing listens on port ${port} yet. It will work as soon as your server is up.`);
    this.watchEnd();
  }

  /** Resolves once the local address has been shown. If that fails, the offer stands. */
  async accept(): Promise<void> {
    this.answered = true;
    try {
      const address = await this.tube.accept({ tcp: true });
      if ('port' in address) this.localAddress = `${address.host}:${address.port}`;
    } catch (error) {
      this.answered = false;
      throw new Error(`Cannot open ${this.title}: ${messageOf(error)}`, { cause: error });
    }
    this.screen.note(`Opened ${this.title} at ${this.localAddress}. For a browser: http://${this.localAddress}/`);
  }

  /** Declines it or ends it. */
  async stop(): Promise<void> {
    if (this.stopped) return;
    this.stopped = true;
    this.screen.note(`${this.isOffer ? 'Declined' : this.tube.requested ? 'Stopped sharing' : 'Closed'} ${this.title}`);
    await this.tube.close().catch((error: unknown) => this.screen.note(`While closing: ${messageOf(error)}`));
    this.lifetime.abort();
  }

  private get what(): string {
    const { service, parameters } = this.tube;
    const port = unwrap(parameters.port, 'q') as number | undefined;
    if (service === PORT_SERVICE && port) return `port ${port}`;
    return `the service ${printable(service.slice(0, MAX_SERVICE_SHOWN))}`;
  }

  private get where(): string {
    return this.inRoom ? ` in ${printable(this.tube.targetId)}` : '';
  }

  private get warning(): string {
    return isEncrypted(this.tube) === false ? ' (unencrypted)' : '';
  }

  private get title(): string {
    if (!this.tube.requested) return `${this.what} of ${printable(this.peerId)}${this.where}`;
    return this.inRoom ? this.what + this.where : `${this.what} with ${printable(this.peerId)}`;
  }

  private async relay(socket: Socket, port: number): Promise<void> {
    const visitor = printable(this.tube.contactOf(socket)?.id ?? 'Someone');
    const server = await dialLocalPort(port, this.tube.signal);
    if (!server) {
      socket.destroy();
      return this.noteServerDown(`${visitor} tried to connect, but nothing listens on port ${port}.`);
    }
    this.isServerDown = false;
    if (!this.visitors.has(visitor)) this.screen.note(`${visitor} connected to port ${port}`);
    this.visitors.add(visitor);
    splice(socket, server);
  }

  /** A browser tries many times over, and once is enough to say. */
  private noteServerDown(text: string): void {
    if (!this.isServerDown && !this.tube.invalidated) this.screen.note(text);
    this.isServerDown = true;
  }

  private watchEnd(): void {
    onAbort(this.tube.signal, () => {
      if (!this.stopped) this.showEnd();
      this.lifetime.abort();
    });
  }

  private showEnd(): void {
    const { tube, screen, title } = this;
    if (tube.state === State.RemotePending) screen.fail(`Not shared: ${title}: they declined it or have gone`);
    else screen.note(`No longer ${this.isOffer ? 'on offer' : 'shared'}: ${title}`);
  }
}
