import { xml, type Element } from './element';
import { NS } from './namespaces';

/** The type and the old numeric code of each condition that we send (XEP-0086). Salut goes by the number. */
const CONDITIONS: Readonly<Record<string, { type: string; code: number }>> = {
  'bad-request': { type: 'modify', code: 400 },
  forbidden: { type: 'auth', code: 403 },
  'item-not-found': { type: 'cancel', code: 404 },
  'not-allowed': { type: 'cancel', code: 405 },
  'not-acceptable': { type: 'modify', code: 406 },
  conflict: { type: 'cancel', code: 409 },
  'internal-server-error': { type: 'wait', code: 500 },
  'resource-constraint': { type: 'wait', code: 500 },
  'feature-not-implemented': { type: 'cancel', code: 501 },
  'service-unavailable': { type: 'cancel', code: 503 },
};

export interface StanzaErrorDetails {
  /** An explanation for people. */
  readonly text?: string;
  /** `wait` means that trying again may help. By default, the usual type of the condition. */
  readonly type?: string;
  /** What to repeat of the request, before the `<error>`. */
  readonly payload?: Element;
  /** A more exact condition, in a protocol's own namespace. */
  readonly specific?: Element;
}

/** The `<error>` of a stanza (RFC 6120 section 8.3), received or to be sent. */
export class StanzaError extends Error {
  override readonly name = 'StanzaError';
  readonly type: string;

  constructor(
    readonly condition: string,
    readonly details: StanzaErrorDetails = {},
  ) {
    super(details.text ? `${condition}: ${details.text}` : condition);
    this.type = details.type ?? CONDITIONS[condition]?.type ?? 'cancel';
  }

  /** Reads a stanza of type `error`. Old clients give only a number, and iChat puts that in `type`. */
  static from(stanza: Element): StanzaError {
    const error = stanza.child('error') ?? xml('error');
    const { type = '', code = type } = error.attributes;
    const condition =
      error.elements.find(({ name, namespace }) => namespace === NS.stanzaErrors && name !== 'text')?.name ??
      Object.keys(CONDITIONS).find((known) => CONDITIONS[known]?.code === Number(code));
    return new StanzaError(condition ?? 'undefined-condition', {
      text: error.child('text', NS.stanzaErrors)?.text,
      type: /^[a-z]+$/.test(type) ? type : undefined,
    });
  }

  toElement(): Element {
    const { text, specific } = this.details;
    return xml(
      'error',
      { code: CONDITIONS[this.condition]?.code.toString(), type: this.type },
      xml(this.condition, { xmlns: NS.stanzaErrors }),
      text ? xml('text', { xmlns: NS.stanzaErrors }, text) : undefined,
      specific,
    );
  }
}
