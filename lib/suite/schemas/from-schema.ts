import { isDeepStrictEqual } from 'node:util';
import { defined, INVALID_TAG, type SchemaDefinition } from '../../base/definition/definition.js';
import { requireDist } from '../../base/dist-file.js';
import { isCombwalkError, messageOf, UsageError } from '../../base/errors.js';
import { BOOLEAN, checkSettings, type Rules, wholeNumber } from '../../base/settings.js';
import * as is from '../../base/value-tests.js';
import { valueId } from '../../base/values/ids.js';
import { isPlainObject, isThenable } from '../../base/values/plain-data.js';
import { option } from '../api/options.js';
import type { Field, readFields } from './read-fields.js';
import type { InputOf, SchemaFields, SchemaSettings } from './schema-types.js';

const DEFAULT_DEPTH = 3;
const RULES: Rules = {
  invalid: BOOLEAN,
  depth: wholeNumber(0, 20),
  document: [is.object, 'the object that `$ref` points into'],
  ignore: [is.arrayOf(is.string), 'an array of keywords, formats or paths'],
  examples: [
    (value) => is.object(value) && Object.values(value).every(Array.isArray),
    'an array of values for each field',
  ],
  prefix: [is.string, 'a string'],
};

/** The parts of Standard Schema and Standard JSON Schema that are used here. */
interface Standard {
  validate(value: unknown): { issues?: readonly Issue[] } | PromiseLike<unknown>;
  jsonSchema?: { input(settings: { target: string }): unknown };
}
type Issue = { message: string; path?: readonly unknown[] };
type Picks = Readonly<Record<string, unknown>>;

/**
 * One pick for each field of an object's schema, for `.params`. The schema is a JSON Schema, or one that can give one, such
 * as zod's. A field's options are its edges, such as `min`, `max` and `absent`.
 *
 * @example
 * const user = fromSchema(z.object({ age: z.int().min(0).max(150), admin: z.boolean() }), { invalid: true });
 * suite('users').params(user).cover(2).check('answers', ({ picks }) => accepts(user.objectOf(picks)) === !user.invalidField(picks));
 */
export function fromSchema<
  const Schema extends object,
  const Invalid extends boolean = false,
  const Prefix extends string = '',
>(
  schema: Schema,
  settings?: SchemaSettings<InputOf<Schema>, Invalid, Prefix>,
): SchemaFields<Invalid extends false ? InputOf<Schema> : { [Key in keyof InputOf<Schema>]?: unknown }, Prefix>;
export function fromSchema(schema: object, settings: SchemaSettings<Picks, boolean, string> = {}): unknown {
  const { prefix = '' } = settings ?? {};
  const standard = (schema as { '~standard'?: Standard } | undefined)?.['~standard'];
  const { fields, rules, problem } = tryToRead(schema, standard, settings);
  const objectFrom = (picks: Picks, some: readonly Field[]): Record<string, unknown> =>
    Object.fromEntries(some.map(({ name }) => [name, picks[prefix + name]]).filter(([, value]) => value !== undefined));
  const isInvalid = (picks: Picks, { name, edges }: Field): boolean =>
    edges.some(({ value, isValid }) => !isValid && isDeepStrictEqual(value, picks[prefix + name]));
  const invalidField = (picks: Picks): string | undefined => fields.find((field) => isInvalid(picks, field))?.name;

  const definition: SchemaDefinition = {
    kind: 'schema',
    fields: fields.map(({ name, edges }) => ({
      name: prefix + name,
      options: edges.map(({ id, value, isValid }) => option(value, { id, tags: isValid ? undefined : [INVALID_TAG] })),
    })),
    rules: rules.map((rule) => {
      const own = fields.filter(({ name }) => rule.fields.includes(name));
      // An invalid field makes its walk invalid, whatever the rule says.
      return (picks: Picks) => own.some((field) => isInvalid(picks, field)) || rule.holds(objectFrom(picks, own));
    }),
    problem,
  };
  const objectOf = (picks: Picks): object => {
    const object = structuredClone(objectFrom(picks, fields));
    const [issue] = (invalidField(picks) === undefined && issuesOf(standard, structuredClone(object))) || [];
    if (!issue) return object;
    throw new UsageError(
      `fromSchema() cannot honour a rule about several fields, which its library's JSON Schema leaves out: ${issue.message}`,
      'Leave such walks out with .where().',
    );
  };
  return defined(definition, { objectOf, invalidField });
}

/** A problem is kept for the suite, which reports it with its other mistakes. */
function tryToRead(
  schema: object,
  standard: Standard | undefined,
  settings: SchemaSettings<Picks, boolean, string>,
): ReturnType<typeof readFields> & Pick<SchemaDefinition, 'problem'> {
  try {
    if (!is.object(settings))
      throw new UsageError('fromSchema() has settings that are not an object.', 'Pass { invalid: true }, say.');
    checkSettings(settings, RULES, { owner: 'fromSchema()' });
    const libraryAccepts = (field: string, value: unknown): boolean | undefined =>
      issuesOf(standard, value === undefined ? {} : { [field]: structuredClone(value) })?.every(
        ({ path: [first] = [] }) => ((first as { key?: unknown } | undefined)?.key ?? first) !== field,
      );
    const reader = requireDist<{ readFields: typeof readFields }>('schemas.cjs');
    return reader.readFields(jsonSchemaOf(schema, standard), {
      ...settings,
      depth: Number(settings.depth ?? DEFAULT_DEPTH),
      libraryAccepts,
    });
  } catch (error) {
    const { problem, remedy } = isCombwalkError(error)
      ? error
      : {
          problem: `fromSchema() could not get a JSON Schema: ${messageOf(error)}`,
          remedy: 'Give it only fields that JSON can hold.',
        };
    return { fields: [], rules: [], problem: { problem, remedy } };
  }
}

function jsonSchemaOf(schema: object, standard: Standard | undefined): unknown {
  const { toJSONSchema, toJsonSchema } = Object(schema);
  // What `z.toJSONSchema` returns is standard too, but has been made with the settings that its caller wanted.
  if (isPlainObject(schema) && (!standard || '$schema' in schema)) return schema;
  if (standard?.jsonSchema) return standard.jsonSchema.input({ target: 'draft-2020-12' });
  if (toJSONSchema ?? toJsonSchema) return (toJSONSchema ?? toJsonSchema).call(schema);
  throw new UsageError(
    `fromSchema() was given ${standard ? 'a schema that cannot give a JSON Schema by itself' : `${valueId(schema)}, which is no schema`}.`,
    "Pass a JSON Schema, such as that of z.toJSONSchema(schema, { io: 'input' }).",
  );
}

/** What a library has against a value. Without a library, or if it answers only later, nothing is known. */
function issuesOf(standard: Standard | undefined, value: unknown): readonly Issue[] | undefined {
  const result = standard?.validate(value);
  if (!isThenable(result)) return result && (result.issues ?? []);
  result.then(undefined, () => {});
  return undefined;
}
