import { isDeepStrictEqual } from 'node:util';
import { defined, INVALID_TAG, type SchemaDefinition } from '../../base/definition/definition.js';
import { requireDist } from '../../base/dist-file.js';
import { isCombwalkError, messageOf, UsageError } from '../../base/errors.js';
import { BOOLEAN, checkSettings, type Rules, wholeNumber } from '../../base/settings.js';
import * as is from '../../base/value-tests.js';
import { valueId } from '../../base/values/ids.js';
import { isPlainObject } from '../../base/values/plain-data.js';
import { option } from '../api/options.js';
import { type Edge, type Field, objectWithFields } from './fields.js';
import { type Library, libraryOf, standardOf } from './library.js';
import type { readFields } from './read-fields.js';
import type { InputOf, SchemaFields, SchemaSettings } from './schema-types.js';

const DEFAULT_DEPTH = 3;
const RULES: Rules = {
  invalid: BOOLEAN,
  depth: wholeNumber(0, 20),
  document: [is.object, 'the object that `$ref` points into'],
  ignore: [is.arrayOf(is.string), 'an array of keywords, formats, paths or edges'],
  examples: [
    (value) => is.object(value) && Object.values(value).every(Array.isArray),
    'an array of values for each field',
  ],
  prefix: [is.string, 'a string'],
};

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
): SchemaFields<
  Invalid extends false ? InputOf<Schema> : { [Key in keyof InputOf<Schema> | 'extraField']?: unknown },
  Prefix
>;
export function fromSchema(schema: object, settings: SchemaSettings<Picks, boolean, string> = {}): unknown {
  const { prefix = '' } = settings ?? {};
  const library = libraryOf(schema);
  const { fields, rules, problem } = tryToRead(schema, library, settings);
  const names = fields.map(({ name }) => name);
  const objectFrom = (picks: Picks, some: string[]): object => objectWithFields(some, (name) => picks[prefix + name]);
  const invalidEdge = (picks: Picks, { name, edges }: Field): Edge | undefined =>
    edges.find(({ value, isValid }) => !isValid && isDeepStrictEqual(value, picks[prefix + name]));
  const invalidField = (picks: Picks): string | undefined => fields.find((field) => invalidEdge(picks, field))?.name;

  const definition: SchemaDefinition = {
    kind: 'schema',
    fields: fields.map(({ name, edges }) => ({
      name: prefix + name,
      options: edges.map(({ id, value, isValid }) => option(value, { id, tags: isValid ? undefined : [INVALID_TAG] })),
    })),
    rules: rules.map((rule) => {
      const own = fields.filter(({ name }) => rule.fields.includes(name));
      const holds = (picks: Picks): boolean => rule.holds(objectFrom(picks, rule.fields));
      return (picks: Picks) => {
        const invalid = own.find((field) => invalidEdge(picks, field));
        if (!invalid) return holds(picks);
        // An invalid field makes its walk invalid, whatever the rule says, unless only this rule can make it invalid.
        if (invalidEdge(picks, invalid)?.refusedBy !== rule) return true;
        // Then the rule has to refuse the walk, and for that field alone: with a valid edge there, it would hold.
        const holdsWith = (value: unknown): boolean => holds({ ...picks, [prefix + invalid.name]: value });
        return !holds(picks) && invalid.edges.some(({ value, isValid }) => isValid && holdsWith(value));
      };
    }),
    problem,
  };
  const objectOf = (picks: Picks): object => {
    const object = structuredClone(objectFrom(picks, names));
    const [issue] = (invalidField(picks) === undefined && library?.issuesOf(object)) || [];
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
  library: Library | undefined,
  settings: SchemaSettings<Picks, boolean, string>,
): ReturnType<typeof readFields> & Pick<SchemaDefinition, 'problem'> {
  try {
    if (!is.object(settings))
      throw new UsageError('fromSchema() has settings that are not an object.', 'Pass { invalid: true }, say.');
    checkSettings(settings, RULES, { owner: 'fromSchema()' });
    const reader = requireDist<{ readFields: typeof readFields }>('schemas.cjs');
    return reader.readFields(jsonSchemaOf(schema), {
      ...settings,
      depth: Number(settings.depth ?? DEFAULT_DEPTH),
      library,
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

function jsonSchemaOf(schema: object): unknown {
  const standard = standardOf(schema);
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
