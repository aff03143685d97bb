import type { Socket } from 'node:net';
import { Logger, messageOf, TelepathyError } from 'telepathy-ts';
import type { Charset } from './charset';

const log = new Logger('irc');

/** IRCv3 allows 8,191 bytes of tags before the 512 of RFC 2812. */
export const MAX_LINE_BYTES = 16_384;
/** What a server that asks questions and reads no answers can make us hold. */
const MAX_UNSENT_BYTES = 1024 * 1024;
const NEWLINE = 0x0a;

/** Turns a socket's bytes into lines, and lines into bytes. */
export class Transport {
  /** The start of a line whose end has not come. */
  private partial: Buffer = Buffer.alloc(0);
  private lines: string[] = [];
  private held = false;

  constructor(
    private readonly socket: Socket,
    private readonly charset: Charset,
    private readonly received: (line: string) => void,
  ) {}

  connect(): void {
    this.socket.on('data', (chunk: Buffer) => this.read(chunk));
  }

  /** Every line passes here, so no text from anywhere can end its line and start a command. */
  writeLine(line: string): void {
    if (this.socket.writableLength > MAX_UNSENT_BYTES) return this.fail('the server has stopped reading');
    if (this.socket.writable) this.socket.write(this.charset.encodeLine(line));
  }

  /** Delivers no further line until `release`. */
  hold(): void {
    this.held = true;
    this.socket.pause();
  }

  release(): void {
    this.held = false;
    this.socket.resume();
    this.deliver();
  }

  private read(chunk: Buffer): void {
    const bytes = this.partial.length > 0 ? Buffer.concat([this.partial, chunk]) : chunk;
    const end = bytes.lastIndexOf(NEWLINE) + 1;
    this.partial = bytes.subarray(end);
    this.lines = this.lines.concat(this.charset.decodeLines(bytes.subarray(0, end)));
    this.deliver();
    if (this.partial.length > MAX_LINE_BYTES) this.fail('the server sent too long a line');
  }

  private deliver(): void {
    const { lines, socket } = this;
    let next = 0;
    while (next < lines.length && !this.held && !socket.destroyed) {
      const line = lines[next++] as string;
      if (line.length > MAX_LINE_BYTES) return this.fail('the server sent too long a line');
      try {
        if (line) this.received(line);
      } catch (error) {
        // Such as a name that is not valid, which the framework refuses.
        log.debug(`ignoring a malformed line: ${messageOf(error)}`);
      }
    }
    this.lines = lines.slice(next);
  }

  private fail(why: string): void {
    this.socket.destroy(new TelepathyError('NetworkError', why));
  }
}
