import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { fromSchema, suite, walks } from '../../../lib/index.js';
import { project } from '../../support/project.js';
import { linkPackage, typeCheck } from '../../support/type-check.js';

function rowsOf(schema, settings = {}, strength = 2) {
  const fields = fromSchema(schema, settings);
  return walks(suite('s').params(fields).cover(strength)).map(({ id, picks }) => ({
    id,
    object: fields.objectOf(picks),
    invalid: fields.invalidField(picks),
  }));
}
const idsOf = (field, settings = { invalid: true }) =>
  walks(suite('s').params(fromSchema({ type: 'object', properties: { f: field }, required: ['f'] }, settings)))
    .map(({ id }) => id.slice(4, -1))
    .join(' ');
const validatorOf = (schema) =>
  addFormats(new Ajv2020({ strict: false, meta: false, validateSchema: false, multipleOfPrecision: 9 })).compile(
    schema,
  );

test('each kind of field has its edges, with readable ids', () => {
  expect(idsOf({ type: 'integer', minimum: 0, exclusiveMaximum: 151 })).toBe(
    'min max min-1 max+1 fraction null wrong-type absent',
  );
  expect(idsOf({ type: ['string', 'null'], minLength: 1, maxLength: 3 })).toBe(
    'min max null min-1 max+1 wrong-type absent',
  );
  expect(idsOf({ enum: ['a', 2] }, {})).toBe('a 2');
  expect(idsOf({ type: 'boolean', nullable: true }, {})).toBe('false true null');
  expect(idsOf({ type: 'array', items: { type: 'boolean' }, maxItems: 2 }, {})).toBe('empty item:false item:true max');
  expect(
    idsOf({ type: 'object', properties: { zip: { type: 'string', pattern: '^\\d{4,5}$', maxLength: 5 } } }, {}),
  ).toBe('empty full zip:max');
});

const optional = (model) => fc.record(model, { requiredKeys: ['type'], noNullPrototype: true });
const from = (min, max) => fc.integer({ min, max });
const objectOf = (field) =>
  fc.dictionary(fc.constantFrom('a', 'b', 'c d'), fc.tuple(field, fc.boolean()), { minKeys: 1 }).map((fields) => ({
    type: 'object',
    properties: Object.fromEntries(Object.entries(fields).map(([name, [schema]]) => [name, schema])),
    required: Object.keys(fields).filter((name) => fields[name][1]),
    additionalProperties: false,
  }));
const scalar = fc.oneof(
  optional({
    type: fc.constantFrom('integer', 'number', ['integer', 'null']),
    minimum: from(-20, 0),
    exclusiveMinimum: from(-20, 0),
    maximum: from(8, 99),
    exclusiveMaximum: from(8, 99),
    multipleOf: fc.constantFrom(0.5, 3, 0.1),
  }),
  optional({
    type: fc.constant('string'),
    minLength: from(0, 3),
    maxLength: from(6, 40),
    pattern: fc.constantFrom('^[a-z]+$', '^(ab|c)+\\d?$', '\\p{Lu}-', '^[^a]*x$'),
  }),
  optional({
    type: fc.constant('string'),
    format: fc.constantFrom('email', 'uuid', 'date-time', 'uri', 'ipv4'),
    maxLength: from(40, 60),
  }),
  fc.constantFrom({ type: 'boolean' }, { enum: ['x', 1, null] }, { const: 'only' }, {}),
);
const { field } = fc.letrec((tie) => ({
  field: fc.oneof(
    { maxDepth: 2 },
    scalar,
    optional({
      type: fc.constant('array'),
      items: tie('field'),
      minItems: from(0, 1),
      maxItems: from(1, 4),
      uniqueItems: fc.boolean(),
    }),
    objectOf(tie('field')),
    fc.tuple(tie('field'), tie('field')).map((anyOf) => ({ anyOf })),
    scalar.map((own) => ({ oneOf: [own, { type: 'array', minItems: 9 }] })),
  ),
}));

test('Ajv accepts every row that is called valid, and refuses every other for its one invalid field', () => {
  let invalidRows = 0;
  const agrees = (schema) => {
    const accepts = validatorOf(schema);
    const rows = rowsOf(schema, { invalid: true }, 1);
    const [valid] = rows.filter(({ invalid }) => !invalid);
    for (const { id, object, invalid } of rows) {
      expect(accepts(object), id).toBe(!invalid);
      if (!invalid) continue;
      invalidRows++;
      expect(accepts(JSON.parse(JSON.stringify({ ...object, [invalid]: valid.object[invalid] }))), id).toBe(true);
    }
  };
  fc.assert(fc.property(objectOf(field), agrees), { seed: 1, numRuns: Number(process.env.COMBWALK_SCHEMAS ?? 100) });
  expect(invalidRows).toBeGreaterThan(500);
});

test('every pair of valid options is in a row that has no invalid field', () => {
  const schema = {
    type: 'object',
    properties: Object.fromEntries([...'abcd'].map((name) => [name, { enum: [1, 2] }])),
  };
  const valid = rowsOf(schema, { invalid: true }).filter(({ invalid }) => !invalid);
  for (const [one, other] of ['ab', 'ac', 'ad', 'bc', 'bd', 'cd'])
    expect(new Set(valid.map(({ object }) => `${object[one]} ${object[other]}`)).size).toBe(9);
});

test('rules about several fields, references and recursion are honoured', () => {
  const tree = { type: 'object', properties: { children: { type: 'array', items: { $ref: '#/$defs/tree' } } } };
  const schema = {
    $defs: { tree },
    allOf: [
      { properties: { tree: { $ref: '#/$defs/tree' } } },
      { properties: { a: { type: 'boolean' }, b: { type: 'boolean' } } },
    ],
    oneOf: [{ required: ['a'] }, { required: ['tree'] }],
    dependentRequired: { a: ['b'] },
  };
  const accepts = validatorOf(schema);
  const rows = rowsOf(schema, { invalid: true });
  expect(rows.filter(({ object, invalid }) => accepts(object) === Boolean(invalid))).toEqual([]);
  expect(rows.map(({ object }) => object.tree)).toContainEqual({ children: [{ children: [] }] });
});

test("a library's own rules count too", () => {
  const even = z.object({
    n: z
      .int()
      .min(1)
      .max(8)
      .refine((n) => n % 2 === 0),
    mail: z.email().optional(),
  });
  for (const { object, invalid } of rowsOf(even, { invalid: true }))
    expect(even.safeParse(object).success).toBe(!invalid);
  const ordered = z
    .object({ from: z.int().min(0).max(1), to: z.int().min(0).max(1) })
    .refine(({ from, to }) => from <= to);
  expect(
    rowsOf(ordered)
      .map(({ object }) => `${object.from}${object.to}`)
      .sort(),
  ).toEqual(['00', '01', '11']);
  const both = z
    .object({ a: z.boolean().optional(), b: z.boolean().optional() })
    .refine(({ a, b }) => a === b, { path: ['b'] });
  expect(
    rowsOf(both)
      .map(({ object }) => String(object.b))
      .sort(),
  ).toEqual(['false', 'true', 'undefined']);
  const flags = Object.fromEntries([...'abcdefghijklmnopqrst'].map((name) => [name, z.boolean()]));
  expect(() => rowsOf(z.object(flags).refine(({ a }) => a))).toThrow('write the rule with .where()');
  expect(() => rowsOf(z.object({ name: z.string().refine(async (name) => name !== '') }))).toThrow('asynchronous');
});

const amountFrom = (minimum, maximum) => ({ properties: { amount: { minimum, maximum } } });
const CARD = { properties: { kind: { const: 'card' } } };
const PAYMENT = {
  required: ['kind', 'amount'],
  properties: { kind: { enum: ['card', 'cash'] }, amount: { type: 'integer', minimum: 0, maximum: 100 } },
};

test.each([
  Object.fromEntries([
    ['if', CARD],
    ['then', amountFrom(10, 20)],
  ]),
  { oneOf: [{ allOf: [CARD, amountFrom(10, 20)] }, { not: CARD }] },
  { anyOf: [amountFrom(10, 20), { not: CARD }] },
  { dependentSchemas: { kind: amountFrom(10, 20) }, ignore: ['amount=min', 'amount=max'] },
])('the bounds of a branch are edges: %#', ({ ignore, ...rule }: Record<string, unknown>) => {
  const schema = { ...PAYMENT, ...rule };
  const accepts = validatorOf(schema);
  const rows = rowsOf(schema, { invalid: true, ignore });
  expect(rows.filter(({ object, invalid }) => accepts(object) === Boolean(invalid))).toEqual([]);
  const byCard = rows.filter(({ object }) => object.kind === 'card').map(({ object }) => object.amount);
  expect(byCard).toEqual(expect.arrayContaining([9, 10, 20, 21]));
});

test('an edge that is in no valid row is named, with the ways out', () => {
  const span = z.object({ from: z.int().min(0).max(9), to: z.int().min(0).max(9) }).refine(({ from, to }) => from < to);
  expect(() => rowsOf(span)).toThrow(/no valid row for from=max, to=min[\s\S]*ignore: \["from=max","to=min"\]/);
  expect(rowsOf(span, { ignore: ['from=max', 'to=min'] }).map(({ object }) => object)).toEqual([{ from: 0, to: 9 }]);
});

test('a closed object gets an extra field, decimal bounds are met, and a record has valid keys', () => {
  const extra = (schema) => rowsOf(schema, { invalid: true }).filter(({ invalid }) => invalid === 'extraField');
  expect(extra(z.strictObject({ a: z.boolean() }))[0].object).toMatchObject({ extraField: 'text' });
  expect(extra({ ...PAYMENT, additionalProperties: false })).not.toEqual([]);
  expect(extra(z.object({ a: z.boolean() }))).toEqual([]);

  const valuesOf = (schema) => rowsOf(schema).map(({ object }) => object.f);
  expect(valuesOf(z.object({ f: z.number().multipleOf(0.01).min(0.07).max(19.99) })).sort()).toEqual([0.07, 19.99]);

  const records = valuesOf(z.object({ f: z.record(z.string().max(3), z.int().min(0).max(3)) }));
  expect(records).toEqual(expect.arrayContaining([{ a: 0 }, { a: 3 }, { aaa: 0 }]));
  const patterned = {
    patternProperties: { '^x-': { const: 1 }, '^\\d+$': { const: 2 } },
    propertyNames: { minLength: 3 },
    additionalProperties: false,
  };
  expect(valuesOf({ properties: { f: patterned } })).toEqual(expect.arrayContaining([{ 'x-a': 1 }, { '000': 2 }]));
  const hard = { propertyNames: { pattern: '^(?=.*\\d)(?=.*[A-Z]).{8}$' } };
  expect(() => valuesOf({ properties: { f: hard } })).toThrow('no valid key');
});

test.each([
  [
    { properties: { a: { type: 'string', maxLenght: 3 } } },
    /"maxLenght" at #\/properties\/a[\s\S]*Did you mean "maxLength"/,
  ],
  [{ properties: { a: { type: 'string', format: 'isbn' } } }, /"format" at #\/properties\/a/],
  [{ properties: { a: { $ref: 'other.json' } } }, /"\$ref" at #\/properties\/a/],
  [{ properties: { a: { type: 'string', maxLength: 2 ** 31 } } }, /"maxLength" at #\/properties\/a/],
  [
    { properties: { a: { type: 'string', pattern: '^(?=.*\\d)(?=.*[A-Z]).{8}$' } } },
    /no valid value for the field "a", which has type, pattern/,
  ],
  [{ type: 'object', properties: { next: { $ref: '#' } }, required: ['next'] }, /no valid value for the field "next"/],
  [{ oneOf: [{ required: ['a'] }, { required: ['b'] }] }, /"oneOf" at #/],
  [{ type: 'string' }, /no object with fields/],
  [z.object({ when: z.date() }), /could not get a JSON Schema/],
  [{ properties: { a: { enum: [1], anyOf: Array.from({ length: 4000 }, () => ({})) } } }, /more than 3,000 parts/],
])('what cannot be honoured is named: %#', (schema, message) => {
  expect(() => rowsOf(schema)).toThrow(message);
});

test('examples and ignore are the ways out', () => {
  const hard = { type: 'string', pattern: '^(?=.*\\d)(?=.*[A-Z]).{8}$', format: 'isbn', colour: 'red' };
  expect(idsOf(hard, { examples: { f: ['Secret12'] }, ignore: ['#/properties/f/colour'] })).toBe('Secret12');
  expect(() => idsOf(hard, { examples: { f: ['short'] }, ignore: ['colour'] })).toThrow('which the schema refuses');
});

test('a run names the edge that fails, and the picks have their types', async () => {
  const made = project({
    'package.json': '{ "type": "module" }',
    'a.walk.ts': `import { fromSchema, suite } from 'combwalk'; import { z } from 'zod';
      const User = z.object({ age: z.int().min(0).max(150), role: z.enum(['admin', 'guest']).optional() });
      const user = fromSchema(User, { invalid: true });
      const accepts = (body: object) => User.extend({ age: z.int().min(0).max(151) }).safeParse(body).success;
      export const a = suite('a').params(user).check('agrees', ({ picks }) => accepts(user.objectOf(picks)) === !user.invalidField(picks));
      export const b = suite('b').params(fromSchema(User, { prefix: 'my_' }))
        .check('typed', ({ picks }) => picks.my_age.toFixed() !== picks.my_role?.toUpperCase());`,
  });
  linkPackage(made, 'zod');
  expect(await typeCheck(made)).toBe('');
  const { failures } = await made.summary('run');
  expect(failures.map(({ causes }) => causes.map(({ picks }) => picks))).toEqual([[{ age: 'max+1' }]]);
});
