import { nonEmpty, nonZero, param } from '../../src';
import { describeParameters, parseParameters } from '../../src/protocols/parse-parameters';
import { Variant } from '../../src/spec';

const specs = {
  account: param.string({ required: true, filter: (id) => nonEmpty(id).toLowerCase() }),
  port: param.uint16({ default: 7, filter: nonZero }),
  password: param.string({
    secret: true,
    filter: (text) => {
      throw new Error(`${text} is weak`);
    },
  }),
  register: param.boolean(),
  email: param.string({ register: true }),
  old: param.int64({ obsolete: true }),
};
const account = new Variant('s', 'Me');

test('filters normalize, defaults fill in, and obsolete parameters vanish', () => {
  expect(parseParameters(specs, { account, old: account })).toEqual({
    parameters: { account: 'me', port: 7 },
    givenParameters: new Set(['account']),
  });
});

test('a parameter called password is secret unless the author says otherwise', () => {
  const flagsOf = (specs: Parameters<typeof describeParameters>[0]) =>
    describeParameters(specs).map(([, flags]) => flags);
  expect(flagsOf({ password: param.string(), passwords: param.string() })).toEqual([8, 0]);
  expect(flagsOf({ password: param.string({ secret: false }) })).toEqual([0]);
});

test('an integer of another width is accepted when in range', () => {
  expect(parseParameters(specs, { account, port: new Variant('x', 80n) }).parameters.port).toBe(80);
});

test.each([
  [{}, "'account' is required"],
  [{ account, colour: account }, "'colour' is not known"],
  [{ account, port: account }, "'port' is of type 's'"],
  [{ account, port: new Variant('i', -1) }, "'port' is out of range"],
  [{ account, port: new Variant('q', 0) }, "'port' is not valid: it must not be zero"],
  [{ account, register: new Variant('b', true) }, "'email' is required to register"],
  [{ account, password: account }, /'password' is not valid$/],
])('a wrong parameter is named, and a secret never quoted (%#)', (given, message) => {
  expect(() => parseParameters(specs, given)).toThrow(
    expect.objectContaining({ code: 'InvalidArgument', message: expect.stringMatching(message) }),
  );
});

test("flags are the spec's", () => {
  expect(describeParameters(specs).map(([, flags]) => flags)).toEqual([1, 4, 8, 0, 2, 0]);
});
