// Reads a JSON Schema of any draft, or of OpenAPI, into nodes of draft 2020-12, and asks Ajv which values they accept.
// So the edges only have to be good guesses: none is called valid or invalid unless Ajv agrees.

import { Ajv2020 } from 'ajv/dist/2020.js';
import { fullFormats } from 'ajv-formats/dist/formats.js';
import { formatCount } from '../../base/counts.js';
import { UsageError } from '../../base/errors.js';
import { nearest } from '../../base/nearest.js';
import { valueId } from '../../base/values/ids.js';
import { isPlainObject } from '../../base/values/plain-data.js';

const MAX_NODES = 3000;
const words = <const Word extends string>(...list: Word[]): readonly Word[] => list;

/** The keywords that hold one schema, a list of schemas, and schemas by name. */
const ONE = words(
  'items',
  'contains',
  'additionalProperties',
  'propertyNames',
  'not',
  'if',
  'then',
  'else',
  'unevaluatedItems',
  'unevaluatedProperties',
);
const LIST = words('allOf', 'anyOf', 'oneOf', 'prefixItems');
const BY_NAME = words('properties', 'patternProperties', 'dependentSchemas');
const NUMBERS = words(
  ...words('minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf', 'minLength', 'maxLength'),
  ...words('minItems', 'maxItems', 'minContains', 'maxContains', 'minProperties', 'maxProperties'),
);
const OTHERS = words('type', 'enum', 'const', 'pattern', 'format', 'uniqueItems', 'required', 'dependentRequired');
const KNOWN: readonly string[] = [...ONE, ...LIST, ...BY_NAME, ...NUMBERS, ...OTHERS];
/** These say nothing about which values are valid. */
const ANNOTATION =
  /^(x-.*|\$(schema|id|comment|defs|anchor)|id|definitions|components|title|description|default|examples?|deprecated|(read|write)Only|xml|externalDocs|discriminator|content(MediaType|Encoding|Schema))$/;

export type Keywords = Partial<
  Record<(typeof ONE)[number], SchemaNode> &
    Record<(typeof LIST)[number], SchemaNode[]> &
    Record<(typeof BY_NAME)[number], Record<string, SchemaNode>> &
    Record<(typeof NUMBERS)[number], number> & {
      type: string[];
      enum: unknown[];
      const: unknown;
      pattern: string;
      format: string;
      uniqueItems: boolean;
      required: string[];
      dependentRequired: Record<string, string[]>;
    }
>;

export interface SchemaNode {
  id: string;
  /** Where the schema has it, as a JSON pointer. */
  path: string;
  keywords: Keywords;
  /** The values that its annotations show. */
  examples: unknown[];
}

/** The error for a keyword that cannot be honoured. */
export function cannotHonour(path: string, keyword: string, why: string, remedy = ''): UsageError {
  return new UsageError(
    `fromSchema() cannot honour "${keyword}" at ${path}: ${why}.`,
    `${remedy && `${remedy} `}To go on without it, pass { ignore: [${JSON.stringify(`${path}/${keyword}`)}] }.`,
  );
}

/** Patterns are meant to have the `u` flag, but many that are in use compile only without it. */
export function compilePattern(pattern: string): RegExp {
  try {
    return new RegExp(pattern, 'u');
  } catch {
    return new RegExp(pattern);
  }
}

/** JSON Schema means decimals. Ajv's own test divides doubles, and so finds that 0.07 is no multiple of 0.01. */
function divides(step: number, value: number): boolean {
  if (!Number.isFinite(value) || !(step > 0)) return false;
  const [own, its] = [value, step].map((number) => {
    const [digits, exponent] = Math.abs(number).toExponential().replace('.', '').split('e');
    return { whole: BigInt(digits), power: Number(exponent) - digits.length };
  });
  const least = Math.min(own.power, its.power);
  return (own.whole * 10n ** BigInt(own.power - least)) % (its.whole * 10n ** BigInt(its.power - least)) === 0n;
}

export class SchemaGraph {
  private readonly ajv = new Ajv2020({
    ...{ strict: false, meta: false, validateSchema: false, inlineRefs: false, logger: false, ownProperties: true },
    formats: fullFormats,
    code: { optimize: false, regExp: Object.assign((pattern: string) => compilePattern(pattern), { code: '' }) },
  })
    .removeKeyword('multipleOf')
    .addKeyword({ keyword: 'multipleOf', type: 'number', errors: false, validate: divides });
  private readonly nodes = new Map<unknown, SchemaNode>();
  private count = 0;

  constructor(
    /** What each `$ref` points into. */
    private readonly document: unknown,
    /** Keywords, formats and paths of keywords that are to be left out. */
    private readonly ignored: readonly string[],
  ) {}

  accepts(nodes: readonly SchemaNode[], value: unknown): boolean {
    return nodes.every(({ id }) => this.ajv.validate(id, value));
  }

  nodeOf(schema: unknown, path: string): SchemaNode {
    const known = this.nodes.get(schema);
    if (known) return known;
    if (typeof schema !== 'boolean' && !isPlainObject(schema))
      throw new UsageError(
        `fromSchema() found ${valueId(schema)} at ${path}, which is no schema.`,
        'Correct the schema.',
      );
    const given = typeof schema === 'object' ? schema : schema ? {} : { not: {} };
    const examples = [given.examples, [given.example, given.default]].flat().filter((each) => each !== undefined);
    const node: SchemaNode = { id: this.nextId(), path, keywords: {}, examples };
    // The node is known before its parts are read, since they may lead back to it.
    this.nodes.set(schema, node);
    node.keywords = this.keywordsOf(given, path);
    return this.register(node);
  }

  /** A node with only these keywords of another. */
  partOf({ path }: SchemaNode, keywords: Keywords): SchemaNode {
    return this.register({ id: this.nextId(), path, keywords, examples: [] });
  }

  private nextId(): string {
    if (++this.count <= MAX_NODES) return `node${this.count}`;
    throw new UsageError(
      `fromSchema() was given a schema of more than ${formatCount(MAX_NODES)} parts.`,
      'Give it a schema with only the fields that you want to vary.',
    );
  }

  private register(node: SchemaNode): SchemaNode {
    this.ajv.addSchema(
      withParts(node.keywords, (part) => ({ $ref: (part as SchemaNode).id })),
      node.id,
    );
    return node;
  }

  private keywordsOf(schema: Record<string, unknown>, path: string): Keywords {
    const isKept = ([key, value]: [string, unknown]): boolean =>
      value !== undefined &&
      !ANNOTATION.test(key) &&
      !this.ignored.some((each) => each === key || each === `${path}/${key}` || (key === 'format' && each === value));
    const { $ref, ...own } = asLatestDraft(Object.fromEntries(Object.entries(schema).filter(isKept)));
    // zod names formats of its own, and spells each out as a pattern.
    if (own.pattern !== undefined && !Object.hasOwn(fullFormats, String(own.format))) delete own.format;
    for (const [key, value] of Object.entries(own)) refuseUnknown(path, key, value);
    const keywords = withParts(own, (part, at) => this.nodeOf(part, `${path}/${at}`)) as Keywords;
    if ($ref === undefined) return keywords;
    return {
      ...keywords,
      allOf: [this.nodeOf(this.target(String($ref), path), String($ref)), ...(keywords.allOf ?? [])],
    };
  }

  private target(reference: string, path: string): unknown {
    if (!/^#(\/|$)/.test(reference))
      throw cannotHonour(path, '$ref', `${reference} is no path within the schema`, 'Bundle the schemas into one.');
    const keys = reference.split('/').slice(1);
    const found = keys
      .map((key) => decodeURIComponent(key).replaceAll('~1', '/').replaceAll('~0', '~'))
      .reduce((part, key) => (Object.hasOwn(Object(part), key) ? Object(part)[key] : undefined), this.document);
    if (found !== undefined) return found;
    throw cannotHonour(path, '$ref', `nothing is at ${reference}`, 'Pass the whole OpenAPI document as { document }.');
  }
}

/** The keywords, with `change` applied to each schema that they hold. */
function withParts(keywords: object, change: (part: unknown, at: string) => unknown): Record<string, unknown> {
  const changed = ([key, value]: [string, unknown]): unknown => {
    if (ONE.includes(key as never)) return change(value, key);
    if (LIST.includes(key as never)) return (value as unknown[]).map((part, at) => change(part, `${key}/${at}`));
    if (!BY_NAME.includes(key as never)) return value;
    return Object.fromEntries(
      Object.entries(value as object).map(([name, part]) => [name, change(part, `${key}/${name}`)]),
    );
  };
  return Object.fromEntries(Object.entries(keywords).map((entry) => [entry[0], changed(entry)]));
}

function asLatestDraft({
  nullable,
  additionalItems,
  dependencies,
  ...own
}: Record<string, unknown>): Record<string, unknown> {
  if (own.type !== undefined) own.type = [...new Set([own.type, nullable === true ? 'null' : []].flat())];
  if (Array.isArray(own.items)) Object.assign(own, { prefixItems: own.items, items: additionalItems ?? true });
  for (const [flag, bound] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum'],
  ]) {
    if (typeof own[flag] !== 'boolean') continue;
    if (own[flag] && bound in own) own[flag] = own[bound];
    else delete own[flag];
  }
  for (const [name, value] of Object.entries(dependencies ?? {})) {
    const key = Array.isArray(value) ? 'dependentRequired' : 'dependentSchemas';
    own[key] = { ...(own[key] as object), [name]: value };
  }
  return own;
}

function refuseUnknown(path: string, key: string, value: unknown): void {
  if (!KNOWN.includes(key)) {
    const near = nearest(key, KNOWN);
    throw cannotHonour(path, key, 'that keyword is not known here', near && `Did you mean "${near}"?`);
  }
  if (key === 'format' && !Object.hasOwn(fullFormats, String(value)))
    throw cannotHonour(path, key, `the format ${valueId(value)} is not known here`, 'Add a pattern for it.');
  const isList = LIST.includes(key as never) || key === 'required' || key === 'enum';
  const isWrong =
    (isList && !Array.isArray(value)) ||
    (NUMBERS.includes(key as never) && typeof value !== 'number') ||
    (BY_NAME.includes(key as never) && !isPlainObject(value));
  if (isWrong) throw cannotHonour(path, key, `${valueId(value)} is of the wrong kind`, 'Correct the schema.');
}
