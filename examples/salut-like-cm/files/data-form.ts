// As much of XEP-0004 as file offers use.

import { xml, type Element } from '../xmpp/element';
import { FILE_NS } from './features';

export function encodeForm(type: string, fields: readonly Element[]): Element {
  return xml('x', { xmlns: FILE_NS.forms, type }, ...fields);
}

export function encodeField(name: string, type: string | undefined, values: readonly string[]): Element {
  return xml('field', { var: name, type }, ...values.map((value) => xml('value', {}, value)));
}

/** For each form in `parent`, each field's values, those of its options included. */
export function decodeForms(parent: Element | undefined): Map<string, string[]>[] {
  return childrenOf(parent, 'x').map(
    (form) =>
      new Map(
        childrenOf(form, 'field').flatMap((field) => {
          const values = [field, ...childrenOf(field, 'option')].flatMap((each) => childrenOf(each, 'value'));
          const name = field.attributes.var;
          return name === undefined ? [] : [[name, values.map(({ text }) => text)]];
        }),
      ),
  );
}

function childrenOf(parent: Element | undefined, name: string): Element[] {
  return parent?.elements.filter((child) => child.name === name && child.namespace === FILE_NS.forms) ?? [];
}
