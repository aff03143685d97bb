import { INTEGER_RANGES, isIntegerCode, toInteger } from '../bus/integers';
import { isObjectPath } from '../bus/names';

const ESCAPES: Readonly<Record<string, string>> = { s: ' ', n: '\n', t: '\t', r: '\r', '\\': '\\', ';': ';' };
const BOOLEANS = new Map(Object.entries({ true: true, 1: true, false: false, 0: false }));
const DOUBLE = /^[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?|Infinity)$|^NaN$/;

function fail(expected: string): never {
  throw new RangeError(`expected ${expected}`);
}

/** The inverse of `formatValue`. Throws a RangeError that says what was expected, and never quotes the value. */
export function parseValue(signature: string, text: string): unknown {
  if (isIntegerCode(signature)) {
    const value = /^[+-]?\d+$/.test(text) ? toInteger(signature, BigInt(text)) : undefined;
    return value ?? fail(`a whole number from ${INTEGER_RANGES[signature].join(' to ')}`);
  }
  switch (signature) {
    case 's':
      return parseString(text);
    case 'o':
      return checkPath(text);
    case 'b':
      return BOOLEANS.get(text.toLowerCase()) ?? fail('true or false');
    case 'd':
      return DOUBLE.test(text) ? Number(text) : fail('a number such as 1.5');
    case 'as':
      return parseList(text);
    case 'ao':
      return parseList(text).map((item) => checkPath(item.trim()));
    default:
      throw new RangeError(`the type ${signature} cannot be written in a .manager file`);
  }
}

function parseString(text: string): string {
  return text.replace(/\\(.?)/gs, (_, code: string) => ESCAPES[code] ?? fail('one of s n t r ; \\ after a backslash'));
}

/** The last semicolon may be missing. */
function parseList(text: string): string[] {
  const items: string[] = [];
  let start = 0;
  for (const { 0: match, index } of text.matchAll(/\\.|;/gs)) {
    if (match !== ';') continue;
    items.push(text.slice(start, index));
    start = index + 1;
  }
  if (start < text.length) items.push(text.slice(start));
  return items.map(parseString);
}

function checkPath(text: string): string {
  return isObjectPath(text) ? text : fail('an object path such as /org/example');
}
