import { hashOf, verificationString } from './caps-hash';
import { xml, type Element } from './element';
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
    return encodeInfo(info).with({ node });
  });
}

/** The `sha-1` hash of XEP-0115, to publish as the profile's `capsVersion`. */
export function capsVersionOf(info: DiscoInfo): string {
  return hashOf(verificationString(encodeInfo(info)));
}

export function featuresOf({ features }: DiscoInfo): Set<string> {
  return new Set([NS.discoInfo, ...features].sort());
}

function encodeInfo(info: DiscoInfo): Element {
  return xml(
    'query',
    { xmlns: NS.discoInfo },
    xml('identity', { category: 'client', type: 'pc', name: info.name }),
    ...Array.from(featuresOf(info), (feature) => xml('feature', { var: feature })),
  );
}
