import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readValue } from '../../../lib/base/values/generated/read-value.js';
import { copyOfTree, spellValue } from '../../../lib/base/values/generated/spell-value.js';
import { literalOf } from '../../../lib/base/values/generated/value-ids.js';
import { movesOf, sequenceIn } from '../../../lib/base/values/moves.js';
import { Draws } from '../../../lib/suite/generated/draws.js';

const key = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('__proto__', 'a=?,', '(]"\'\\%41', '\ud800'));
const anything = fc.anything({
  ...{ key, maxDepth: 3, withBigInt: true, withDate: true, withMap: true, withSet: true },
  ...{ withNullPrototype: true, withTypedArray: true, withUnicodeString: true },
});

test('a value comes back from its id and from its literal, and its id can stand in the id of a walk', () => {
  const holds = (value) => {
    const { text, isExact, isTree } = spellValue(value);
    expect(isExact).toBe(true);
    expect(text).not.toMatch(/['\\\p{Cc}]/u);
    expect(fc.stringify(readValue(text))).toBe(fc.stringify(value));
    expect(fc.stringify(new Function(`return (${literalOf(text)})`)())).toBe(fc.stringify(value));
    if (isTree) expect(fc.stringify(copyOfTree(value))).toBe(fc.stringify(value));
    expect(sequenceIn(`s[a=${text},b=1]`, 'a').text).toBe(text);
    expect(movesOf(`put(${text}) ${text}`)).toEqual([`put(${text})`, text]);
  };
  fc.assert(fc.property(fc.oneof(anything, key), holds), { seed: 1, numRuns: 1500 });
});

test('what a literal cannot say is kept too: shared parts, holes, patterns and frozen objects', () => {
  const part = { n: 1 };
  const back = (value) => readValue(spellValue(value).text);
  const shared = back([part, part]);
  expect(shared[0]).toBe(shared[1]);
  expect(back([new Array(2), /a/g, Buffer.from('ab')])).toStrictEqual([new Array(2), /a/g, Buffer.from('ab')]);
  expect(Object.isFrozen(back([Object.freeze([1])])[0])).toBe(true);
  expect(literalOf(spellValue(/a/g).text)).toBe('new RegExp("a","g")');
});

test('functions, instances and huge values are only described', () => {
  class Point {
    x = 1;
  }
  expect(spellValue([new Point(), () => {}])).toMatchObject({ text: '[Point({x:1}),function]', isExact: false });
  expect(spellValue('a'.repeat(100_001)).isExact).toBe(false);
});

test('draws are even over small, large and 64-bit ranges, and a clone repeats them', () => {
  const draws = (index) => Draws.of(1, 2, index);
  const word = (sign) => ({ sign, data: [2 ** 31, 0] });
  const isLow = [
    (each) => each.nextInt(-3, 2) < 0,
    (each) => each.nextInt(0, 3 * 2 ** 30 - 1) < 1.5 * 2 ** 30,
    (each) => each.nextInt(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER) < 0,
    (each) => each.nextBigInt(0n, 3n * 2n ** 100n) < 3n * 2n ** 99n,
    (each) => each.nextArrayInt(word(-1), word(1)).sign < 0,
  ];
  for (const test of isLow) {
    const low = Array.from({ length: 4000 }, (_, index) => test(draws(index))).filter(Boolean).length;
    expect(Math.abs(low - 2000)).toBeLessThan(130);
  }
  const one = draws(0);
  expect(one.clone().nextInt()).toBe(one.nextInt());
});
