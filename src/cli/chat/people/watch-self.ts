import type { Connection } from '../../../client';
import { Lifetime } from '../../../lifetime/lifetime';
import { describeContact } from './describe-contact';

/** Tells the user of their new name, whether the protocol changes their alias, their identifier or both. */
export function watchSelf(connection: Connection, note: (text: string) => void): void {
  let shown = describeContact(connection.self);
  let watch: Lifetime | undefined;
  const update = (): void => {
    const name = describeContact(connection.self);
    if (name !== shown) note(`You are now ${(shown = name)}`);
    watch?.abort();
    watch = new Lifetime(connection.signal);
    connection.self.on('alias', update, watch);
  };
  connection.on('self', update);
  update();
}
