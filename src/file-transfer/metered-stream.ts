import { Transform, type Readable, type TransformCallback } from 'node:stream';
import { TelepathyError } from '../core';

/** Passes on exactly the bytes of one file, and counts them. It ends after the last, and fails on too few or too many. */
export class MeteredStream extends Transform {
  /** @param remaining - How many bytes there must be. Undefined if only the source's end can tell. */
  constructor(
    private readonly source: Readable,
    private remaining: number | undefined,
    private readonly counted: (bytes: number) => void,
  ) {
    super();
    const cutShort = (error?: NodeJS.ErrnoException): void => {
      if (this.remaining === 0 || source.readableEnded) return;
      // A reset is the other end hanging up too, and is what Node calls an HTTP body that ends early.
      this.destroy(error && error.code !== 'ECONNRESET' ? error : this.shortfall());
    };
    source.on('error', cutShort).once('close', () => cutShort());
    if (remaining === 0) this.end();
    else if (source.destroyed) cutShort(source.errored ?? undefined);
    else source.pipe(this);
  }

  override _transform(chunk: Buffer, _encoding: unknown, done: TransformCallback): void {
    if (this.remaining !== undefined && chunk.length > this.remaining) {
      return done(new TelepathyError('InvalidArgument', 'the file is larger than was said'));
    }
    if (this.remaining !== undefined) this.remaining -= chunk.length;
    this.counted(chunk.length);
    // A socket need not be closed for its file to be whole.
    if (this.remaining === 0 && !this.writableEnded) {
      this.source.unpipe(this);
      this.end();
    }
    done(null, chunk);
  }

  override _flush(done: TransformCallback): void {
    done(this.remaining ? this.shortfall() : null);
  }

  private shortfall(): TelepathyError {
    return new TelepathyError('Terminated', `the file stopped ${this.remaining ?? 'some'} bytes short of its end`);
  }
}
