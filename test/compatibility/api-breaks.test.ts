import { findBreaks } from '../../scripts/api-breaks/find-breaks';

const report = (code: string) => `## API Report\n\n\`\`\`ts\n${code}\n\`\`\`\n`;

/** In a case, `«released|today»` marks what changes. A union in there is written with `¦`. */
function breaksOf(code: string): string[] {
  const side = (which: string) => report(code.replace(/«([^|]*)\|([^»]*)»/g, which).replaceAll('¦', '|'));
  return findBreaks(side('$1'), side('$2'));
}

const options = (members: string) => `export interface O { ${members} }\nexport function f(options: O): void;`;
const result = (members: string) => `export interface R { ${members} }\nexport function f(): R;`;
const base = (members: string) => `export abstract class B { ${members} }`;
const sealed = (members: string) => `// @public @sealed\nexport class S { protected attached(): void; ${members} }`;

test.each([
  ['an export removed', '«export function f(): void;|»', 'f is gone'],
  ['an export hidden', '«export|» class C {}', 'C is gone'],
  ['a renamed export removed', 'class C_2 {}\n«export { C_2 as C }|»', 'C is gone'],
  ['a class that is only a type now', 'export «class|interface» C {}', 'C has become another kind'],
  ['a parameter narrowed', 'export function f(a: string «¦ number|»): void;', 'f cannot be called'],
  ['a parameter made required', 'export function f(a«?|»: string): void;', 'f cannot be called'],
  ['a parameter removed', 'export function f(«a?: string|»): void;', 'fewer arguments'],
  ['a result widened', 'export function f(): string «|¦ undefined»;', 'f cannot be called'],
  ['an overload removed', '«export function f(a: 1): 1;|»\nexport function f(a: 2): 2;', 'f cannot be called'],
  ['a constraint narrowed', 'export function f<T extends «{}|string»>(a: T): T;', 'f cannot be called'],
  ['a type argument made required', 'export class C<T «= string|»> { a: T }', 'C needs other type arguments'],
  ['a constant changed', 'export const c: { readonly a: «1|2» };', 'c is not what it was'],
  ['an enum member removed', 'export enum E { A = 0, «B = 1|» }', 'E.B is gone'],
  ['an enum member renumbered', 'export enum E { A = «0|1» }', 'E.A has another value'],
  ['a new required option', options('a?: 1; «|b: 1»'), 'O does not accept'],
  ['an option removed', options('a?: 1; «b?: 1|»'), 'O.b is gone'],
  ['an option narrowed', options('a?: 1 «¦ 2|»'), 'O does not accept'],
  ['a hook given less', options('hook?(a: string «|¦ number»): void'), 'O.hook cannot be written'],
  ['a hook that must return more', options('hook(): «void|string»'), 'O does not accept'],
  ['a choice removed', 'type A = 1 «¦ 2|»;\nexport function f(a: A): void;', 'A does not accept'],
  ['a field of a result made optional', result('a«|?»: 1'), 'R does not give'],
  ["a result's method narrowed", result('m(a: 1 «¦ 2|»): void'), 'R.m cannot be called'],
  ["less in a hook's argument", `interface M { a: 1; «b: 1|» }\n${options('hook(m: M): void')}`, 'M does not give'],
  ['a method narrowed', sealed('m(a: 1 «¦ 2|»): void'), 'S.m cannot be called'],
  ['a static removed', sealed('«static m(): void|»'), 'S.m is gone'],
  ['a getter widened', sealed('get a(): 1 «|¦ 2»'), 'S.a does not give'],
  ['a field made read-only', sealed('«|readonly» a: 1'), 'S.a has become read-only'],
  ['a method made protected', sealed('«|protected» m(): void'), 'S.m has become protected'],
  ['a constructor narrowed', sealed('constructor(a: 1 «¦ 2|»)'), 'new S does not accept'],
  ['a constructor that needs an argument', base('«|constructor(a: 1)»'), 'new B does not accept'],
  ['a base class dropped', `${base('m(): void')}\nexport class C «extends B|» {}`, 'C.m is gone'],
  ['a class made abstract', 'export «|abstract» class C {}', 'C has become abstract'],
  ['a class sealed', '// @public «|@sealed»\nexport class C {}', 'C has become sealed'],
  ['a protected member removed', base('«protected m(): void|»'), 'B.m is gone'],
  ['a protected member narrowed', base('protected m(a: 1 «¦ 2|»): void'), 'B.m cannot be called'],
  ['a protected member made public', base('«protected|» m(): void'), 'B.m cannot be overridden as protected'],
  ['an override that no longer fits', base('m(): 1 «¦ 2|»'), 'B.m cannot be set or overridden'],
  ["a subclass's hook given less", base('protected hook?(a: 1 «|¦ 2»): void'), 'B.hook cannot be written'],
  ['a new abstract member', base('«|abstract m(): void»'), 'B.m is newly abstract'],
  ['a hook made abstract', base('protected «m?|abstract m»(): void'), 'B.m is newly abstract'],
  ['a new name on a base class', base('«|protected end?(): void»'), 'B.end is new'],
  ['a new name on a hidden base', 'abstract class H { «|bus: 1» }\nexport class C extends H {}', 'H.bus is new'],
])('it catches %s', (_, code, complaint) => {
  expect(breaksOf(code)).toContainEqual(expect.stringContaining(complaint));
});

test.each([
  ['a new export', '«|export function f(): void;»'],
  ['a wider parameter and a new optional one', 'export function f(a: 1 «|¦ 2, b?: 1»): void;'],
  ['a new overload', 'export function f(a: 1): 1;\n«|export function f(a: 2): 2;»'],
  ['a new enum member', 'export enum E { A = 0, «|B = 1» }\nexport function f(e: E): E;'],
  ['a new option, and one made optional', options('a«|?»: 1; «|b?: 1»')],
  ['a hook that is given more and may be async', options('hook?(a: 1«|, b: 2»): void «|¦ Promise<void>»')],
  [
    'options that become a union',
    'export «interface O { a: 1 }|type O = { a: 1 } ¦ { b: 1 };»\nexport function f(o: O): void;',
  ],
  ['a new field of a result', result('a: 1; «|b: 1»')],
  ["more in a hook's argument", `interface M { a: 1; «|b: 1» }\n${options('hook(m: M): void')}`],
  ['a new name on a sealed class', `${sealed('«|m(): void»')}\nexport function f(s: S): S;`],
  ['a new member under a symbol', `«|export const end: unique symbol;»\n${base('«|protected [end]?(): void»')}`],
  ['a wider generic method', 'export class C<T> { protected m<U extends T>(a: U«|, b?: 1»): this }'],
  ['a new optional argument of a constructor', 'export class C<T> { constructor(a: T«|, b?: 1») }'],
  ['an alias of a library type, written otherwise', 'export type M = Map<1, «1[]|Array<1>»>;'],
  ['a wider abstract field', 'export abstract class B<T> { abstract readonly a: T «|¦ undefined» }'],
  ['a protected member gone from a sealed class', sealed('«protected m(): void|»')],
  [
    'an inherited hook filled in',
    `${base('protected hook?(): void')}\nexport class C extends B { «|protected hook(): void» }`,
  ],
  ['a hidden type renamed', 'interface «A|B» { a: 1 }\nexport function f(a: «A|B»): void;'],
  ['a member moved to a base class', '«|class H { m(): void }»\nexport class C «{ m(): void }|extends H {}»'],
])('it allows %s', (_, code) => {
  expect(breaksOf(code)).toEqual([]);
});
