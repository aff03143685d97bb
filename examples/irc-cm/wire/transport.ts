import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { Logger, messageOf, TelepathyError } from 'telepathy-ts';
import type { Charset } from './charset';

const log = new Logger('irc');

/** IRCv3 allows 8,191 bytes of tags before the 512 of RFC 2812. */
export const MAX_LINE_BYTES = 16_384;
/** What a server that asks questions and reads no answers can make us hold. */
const MAX_UNSENT_BYTES = 1024 * 1024;
const NEWLINE = 0x0a;

/**
 * irc-framework's transport, on a socket that is already open. Its own cannot wait for a verdict on a certificate,
 * buffers an endless line, and writes whatever it is given.
 */
export class Transport extends EventEmitter {
  private unread: Buffer = Buffer.alloc(0);
  private held = false;

  constructor(
    private readonly socket: Socket,
    private readonly charset: Charset,
  ) {
    super();
  }

  connect(): void {
    this.socket.on('data', (chunk: Buffer) => {
      this.unread = this.unread.length > 0 ? Buffer.concat([this.unread, chunk]) : chunk;
      this.deliver();
    });
    this.emit('open');
  }

  /** Every line passes here, so no text from anywhere can end its line and start a command. */
  writeLine(line: string): void {
    if (this.socket.writableLength > MAX_UNSENT_BYTES) return this.fail('the server has stopped reading');
    if (this.socket.writable) this.socket.write(this.charset.encode(`${line.replace(/[\r\n\0]+/g, ' ')}\r\n`));
  }

  setEncoding(): boolean {
    return true;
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

  private deliver(): void {
    let start = 0;
    while (!this.held && !this.socket.destroyed) {
      const end = this.unread.indexOf(NEWLINE, start);
      if ((end < 0 ? this.unread.length : end) - start > MAX_LINE_BYTES)
        return this.fail('the server sent too long a line');
      if (end < 0) break;
      const line = this.charset.decode(this.unread.subarray(start, end));
      start = end + 1;
      try {
        this.emit('line', line);
      } catch (error) {
        // The library's handlers take it for granted that a line has all of its parameters.
        log.debug(`ignoring a malformed line: ${messageOf(error)}`);
      }
    }
    this.unread = this.unread.subarray(start);
  }

  private fail(why: string): void {
    this.socket.destroy(new TelepathyError('NetworkError', why));
  }
}
