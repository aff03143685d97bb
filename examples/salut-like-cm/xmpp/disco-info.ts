import { createHash } from 'node:crypto';
import { xml } from './element';
import type { IqRouter } from './iq-router';
import { NS } from './namespaces';
import { StanzaError } from './stanza-error';

/** What we tell others about this client (XEP-0030). */
export interface DiscoInfo {
  /** The software's name, for people. */
  readonly name: string;
  /** Namespaces. That of disco#info itself goes without saying. */
  readonly features: readonly string[];
}

/** Answers disco#info with what `describe` gives at that moment. */
export function serveDiscoInfo(iq: IqRouter, describe: () => DiscoInfo): void {
  iq.handle(NS.discoInfo, ({ type, payload }) => {
    if (type !== 'get') throw new StanzaError('bad-request');
    const info = describe();
    const { node } = payload.attributes;
    // A peer that caches by hash asks for `NODE#HASH`, and must not be given another hash's features.
    if (node && !node.endsWith(`#${capsVersionOf(info)}`)) throw new StanzaError('item-not-found');
    return xml(
      'query',
      { xmlns: NS.discoInfo, node },
      xml('identity', { category: 'client', type: 'pc', name: info.name }),
      ...featuresOf(info).map((feature) => xml('feature', { var: feature })),
    );
  });
}

/** The `sha-1` verification string of XEP-0115 section 5.1, to publish as the profile's `capsVersion`. */
export function capsVersionOf(info: DiscoInfo): string {
  const parts = [`client/pc//${info.name}`, ...featuresOf(info)];
  return createHash('sha1')
    .update(`${parts.join('<')}<`)
    .digest('base64');
}

function featuresOf({ features }: DiscoInfo): string[] {
  return [...new Set([NS.discoInfo, ...features])].sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
}
