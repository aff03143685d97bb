// How the two sides of a stream initiation (XEP-0095) agree on the way that its bytes travel.

import { xml, type Element } from '../xmpp/element';
import { decodeForms, encodeField, encodeForm } from './data-form';
import { FILE_NS } from './features';

const FIELD = 'stream-method';

export function proposeMethod(method: string): Element {
  const option = xml('option', {}, xml('value', {}, method));
  return negotiation('form', xml('field', { var: FIELD, type: 'list-single' }, option));
}

export function chooseMethod(method: string): Element {
  return negotiation('submit', encodeField(FIELD, undefined, [method]));
}

/** Whether an offer includes the method, or an acceptance picks it. */
export function namesMethod(si: Element | undefined, method: string): boolean {
  const [form] = decodeForms(si?.child('feature', FILE_NS.negotiation));
  return form?.get(FIELD)?.includes(method) ?? false;
}

function negotiation(type: string, field: Element): Element {
  return xml('feature', { xmlns: FILE_NS.negotiation }, encodeForm(type, [field]));
}
