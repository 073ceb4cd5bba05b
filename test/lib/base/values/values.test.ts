import { inspect, types } from 'node:util';
import { describe, expect, test } from 'vitest';
import { decode, decodeForDisplay, encode } from '../../../../lib/base/values/codec.js';
import { copierOf } from '../../../../lib/base/values/copies.js';
import { valueId } from '../../../../lib/base/values/ids.js';
import { mask, secret } from '../../../../lib/base/values/secrets.js';
import { serializable } from '../../../../lib/base/values/serializable.js';

const crossed = (value) => decode(encode(value));
const nested = (depth) => Array.from({ length: depth }).reduce((inner) => [inner], []);

describe('across a barrier', () => {
  test('instances and errors keep their cycles', () => {
    class Node {}
    serializable(Node);
    const [a, b, error] = [new Node(), new Node(), new Error('e')];
    Object.assign(a, { b, error: Object.assign(error, { a, self: error }) });
    Object.assign(b, { a });
    const back = crossed(a);
    expect(back).toBeInstanceOf(Node);
    expect(back.b).toBeInstanceOf(Node);
    expect(back.b.a).toBe(back);
    expect(back.error.a).toBe(back);
    expect(back.error.self).toBe(back.error);
  });

  test('an error keeps its class, cause and fields', () => {
    class Declared extends Error {
      code = 7;
    }
    class Unknown extends TypeError {}
    serializable(Declared);
    const cause = new AggregateError([new Unknown('inner')], 'several');
    const error = new Declared('outer', { cause });
    const back = crossed(error);
    expect(back).toBeInstanceOf(Declared);
    expect(types.isNativeError(back)).toBe(true);
    expect([back.message, back.stack, { ...back }]).toEqual(['outer', error.stack, { code: 7 }]);
    expect(back.cause).toBeInstanceOf(AggregateError);
    expect(back.cause.errors[0]).toBeInstanceOf(TypeError);
    expect([back.cause.errors[0].constructor.name, back.cause.errors[0].message]).toEqual(['Unknown', 'inner']);
    expect(crossed(new DOMException('late', 'TimeoutError'))).toMatchObject({ name: 'TimeoutError', message: 'late' });
  });

  test('a view leaves the rest of its memory behind, unless something else shares that', () => {
    const view = new Uint16Array(1_000_000).fill(3).subarray(5, 7);
    expect(encode({ view }).length).toBeLessThan(200);
    expect(crossed({ view })).toEqual({ view: new Uint16Array([3, 3]) });
    const whole = new Uint8Array(4);
    for (const first of [whole, whole.subarray(0, 3)]) {
      const back = crossed({ first, second: whole.subarray(1) });
      back.first[1] = 9;
      expect(back.second[0]).toBe(9);
    }
  });

  test('what would come back as something else is refused', () => {
    class Cache extends Map {}
    class Purse {
      #cents = 1;
      get cents() {
        return this.#cents;
      }
    }
    expect(() => encode({ at: [new Cache()] })).toThrow('.at[0] is an instance of Cache');
    expect(() => encode(nested(100_000))).toThrow('nested thousands of levels deep');
    for (const type of [Cache, Purse]) expect(() => serializable(type)).toThrow('Give it encode and decode.');
  });
});

describe('an option', () => {
  test('is copied however deep it is, and passed as it is if a copy would lose something', () => {
    const deep = nested(20_000);
    expect(copierOf(deep)()[0][0] === deep[0][0]).toBe(false);
    expect(valueId(copierOf(deep)())).toBe(valueId(deep));
    expect(copierOf(Object.defineProperty({}, 'now', { enumerable: true, get: Date.now }))).toBeUndefined();
    expect(copierOf({ inner: Object.defineProperty({}, 'unlisted', { value: 1 }) })).toBeUndefined();
  });

  test('has an id of its own, however it hides its value or shares its parts', () => {
    const graph = (size) => {
      const nodes = Array.from({ length: size }, () => []);
      for (const node of nodes) node.push(...nodes);
      return nodes;
    };
    const pairs = [
      [Object(1), Object(2)],
      [new Array(1), [undefined]],
      [new Array(2 ** 31), new Array(2 ** 30)],
      [nested(500), nested(600)],
      [graph(30), graph(31)],
    ];
    expect(new Set(pairs.flat().map(valueId)).size).toBe(10);
  });
});

describe('a secret', () => {
  test('is hidden in keys, addresses and encoded forms, and arrives whole', () => {
    const token = secret('sword/fish+42');
    const state = {
      byToken: { [token]: 1 },
      url: new URL(`https://example.test/?key=${encodeURIComponent(token)}`),
      query: new URLSearchParams({ token }),
      header: `Basic ${Buffer.from(token).toString('base64')}`,
    };
    state.byToken.self = state.byToken;
    expect(inspect(crossed(state))).toBe(inspect(state));
    expect(encode(state)).not.toContain('sword');
    expect(inspect(decodeForDisplay(encode(state)))).not.toMatch(/sword|c3dvcmQ/);
    expect(mask(inspect(Buffer.from(token)))).toBe('<Buffer ***>');
  });

  test('is found whole among thousands that are added one by one', () => {
    for (let at = 0; at < 5000; at++) expect(mask(`<${secret(`key-${at}`)}>`)).toBe('<***>');
    secret(['§', '§§', 'key-1 and more']);
    expect(mask('key-1 and more, key-, §§§')).toBe('***, key-, ******');
  });
});
