/** Fetching the NULL record that bears a service's name. */
import { Lifetime } from 'telepathy-ts';
import type { Clock } from '../../scheduling/clock';
import type { LinkTask, MdnsLink } from './mdns-link';

/** How long a fetch lasts. Silence is all that tells of a service with no attachment. */
export const FETCH_TIMEOUT = 6000;
/** When to ask again. A large answer comes in some forty fragments, and is lost with any one of them. */
const RETRIES = [1500, 3500];

/** Asks a link for the attachment once the service is known there, and passes `heard` each that is or gets cached. */
export function fetchOn({ querier }: MdnsLink, clock: Clock, name: string, heard: (data: Buffer) => void): LinkTask {
  const service = { name, type: 'SRV' } as const;
  const attachment = { name, type: 'NULL' } as const;
  const lifetime = new Lifetime();
  const report = (): void => {
    for (const { data } of querier.answers(attachment).reverse()) heard(Buffer.from(data, 'latin1'));
  };

  let unwatchAttachment: (() => void) | undefined;
  const unwatchService = querier.watch(service, () => {
    if (unwatchAttachment || querier.answers(service).length === 0) return;
    unwatchAttachment = querier.watch(attachment, report);
    // The querier takes a cached answer for the last word, but this one may be out of date.
    for (const delay of [1, ...RETRIES]) clock.after(delay, () => querier.askAgain(attachment), lifetime.signal);
  });
  return {
    stop() {
      lifetime.abort();
      unwatchService();
      unwatchAttachment?.();
    },
  };
}
