import { checkField, shape, TelepathyError } from '../core';
import {
  ContactInfoFieldFlags,
  type ContactInfoField,
  type FieldSpec,
} from '../spec/generated/connection-interface-contact-info';
import type { InfoField } from '../spec/info-field';
import { readList, readStrings } from './batch';

/** A kind of field that the user may set. */
export interface SupportedInfoField {
  readonly name: string;
  /** The field may have any of these. With none listed it may have any parameter at all. */
  readonly parameters?: readonly string[];
  /** The field must have all of `parameters` and no other. */
  readonly exactParameters?: boolean;
  /** How many there may be. By default there is no limit. */
  readonly max?: number;
  /** Changing the user's alias changes this field too. */
  readonly followsAlias?: boolean;
}

const NO_LIMIT = 0xffffffff;

/** vCard gives no case to the values of these parameters. */
const CASELESS_PARAMETER = /^(type|language|encoding|value|charset)=/i;

const FIELD = shape.object({ name: 's' });

export const SUPPORTED_FIELD = shape.object({ name: 's', parameters: shape.optional('as'), max: shape.optional('u') });

/** A checked and normalized copy of an author's vCard. */
export function readCard(card: string, fields: readonly InfoField[]): Required<InfoField>[] {
  return readList(card, fields).map((given, index) => {
    const field = `${card}[${index}]`;
    checkField(field, given, FIELD);
    const parameters = readStrings(`${field}.parameters`, given.parameters ?? []);
    return normalizeField({ name: given.name, parameters, values: readStrings(`${field}.values`, given.values) });
  });
}

/** As clients must see it: in lower case wherever vCard ignores case. */
export function normalizeField({ name, parameters = [], values }: InfoField): Required<InfoField> {
  return { name: name.toLowerCase(), parameters: parameters.map(normalizeParameter), values: [...values] };
}

export function describeField({ name, parameters = [], values }: InfoField): ContactInfoField {
  return [name, parameters, values];
}

export function describeSupported(field: SupportedInfoField): FieldSpec {
  const { name, parameters, exactParameters, followsAlias, max } = field;
  const flags =
    (exactParameters ? ContactInfoFieldFlags.ParametersExact : 0) |
    (followsAlias ? ContactInfoFieldFlags.OverwrittenByNickname : 0);
  return [name.toLowerCase(), (parameters ?? []).map(normalizeParameter), flags, max ?? NO_LIMIT];
}

/** Throws InvalidArgument unless each normalized field has a place among `specs`. With no specs, any field has. */
export function checkFields(fields: readonly Required<InfoField>[], specs: readonly FieldSpec[]): void {
  const refuse = (message: string): Error => new TelepathyError('InvalidArgument', message);
  const holders = new Map(specs.map((spec) => [spec, new Set<Required<InfoField>>()]));

  // Specs may overlap, so a field that fits two gives way to a later one that fits only the first.
  const place = (field: Required<InfoField>, tried: Set<FieldSpec>): boolean =>
    [...holders].some(([spec, held]) => {
      if (tried.has(spec) || !fits(field, spec)) return false;
      tried.add(spec);
      const [, , , max] = spec;
      if (held.size >= max && ![...held].some((other) => place(other, tried) && held.delete(other))) return false;
      held.add(field);
      return true;
    });

  for (const field of fields) {
    const { name, parameters, values } = field;
    if (!/^[a-z\d-]+$/.test(name)) throw refuse(`'${name}' is not the name of a vCard field`);
    if (values.length === 0) throw refuse(`the field ${name} has no value`);
    if (!parameters.every((each) => each.includes('='))) throw refuse(`a parameter of ${name} is not name=value`);
    if (specs.length === 0 || place(field, new Set())) continue;
    if (specs.some((spec) => fits(field, spec))) throw refuse(`there are too many ${name} fields`);
    if (!specs.some(([known]) => known === name)) throw refuse(`the field ${name} is not supported`);
    throw refuse(`the field ${name} is not supported with the parameters [${parameters.join(', ')}]`);
  }
}

function fits(field: Required<InfoField>, [name, allowed, flags]: FieldSpec): boolean {
  if (field.name !== name) return false;
  const isSubset = field.parameters.every((each) => allowed.includes(each));
  if (!(flags & ContactInfoFieldFlags.ParametersExact)) return isSubset || allowed.length === 0;
  return isSubset && allowed.every((each) => field.parameters.includes(each));
}

function normalizeParameter(parameter: string): string {
  if (CASELESS_PARAMETER.test(parameter)) return parameter.toLowerCase();
  return parameter.replace(/^[^=]*/, (name) => name.toLowerCase());
}
