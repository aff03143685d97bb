import { HandleRepository } from '../../src/handles/handle-repository';

test('equivalent identifiers share a handle, and looking one up makes none', () => {
  const handles = new HandleRepository((id) => id.toLowerCase());
  expect(['Bob', 'amy', 'BOB'].map((id) => handles.ensure(id))).toEqual([1, 2, 1]);
  expect([handles.lookUp('AMY'), handles.lookUp('eve'), handles.size]).toEqual([2, undefined, 2]);
  expect(handles.identify([0, 1])).toEqual(new Map([[1, 'bob']]));
});

test('zero, unknown handles and empty identifiers are invalid', () => {
  const handles = new HandleRepository();
  for (const attempt of [() => handles.inspect(0), () => handles.check([1]), () => handles.ensure('')]) {
    expect(attempt).toThrow(expect.objectContaining({ code: 'InvalidHandle' }));
  }
});

test('an async normalizer is refused, and its rejection is not left unhandled', () => {
  const rejected = Promise.reject(new Error('no'));
  const then = jest.spyOn(rejected, 'then');
  expect(() => new HandleRepository(() => rejected as never).ensure('bob')).toThrow('cannot be async');
  expect(then).toHaveBeenCalledWith(undefined, expect.any(Function));
});
