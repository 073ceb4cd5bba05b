// Finds the edges of a schema: valid values at its bounds, and invalid ones just outside them. A list or an object has the
// edges of its parts too, one part at a time.

import { formatCount } from '../../base/counts.js';
import { UsageError } from '../../base/errors.js';
import { valueId } from '../../base/values/ids.js';
import { type Alternative, alternativesOf, type Guess, inside, outside } from './alternatives.js';
import { type Edge, objectWithFields } from './fields.js';
import { numberGuesses } from './number-edges.js';
import { textsMatching } from './pattern-texts.js';
import { cannotHonour, compilePattern, type SchemaGraph, type SchemaNode } from './schema-graph.js';
import { stringGuesses } from './string-edges.js';

const MAX_ITEMS = 10_000;
/** The most characters of JSON in one value, and in all the values that are tried for one schema. */
const MAX_SIZE = { one: 8_000_000, all: 400_000_000 };
const MAX_GUESSES = 200_000;
const MAX_FRUITLESS_VARIATIONS = 100;

const EXTRA_NAME = 'extra';

const WRONG_TYPES: [value: unknown, types: string[]][] = [
  ['text', ['string']],
  [7, ['integer', 'number']],
  [true, ['boolean']],
];

export class EdgeFinder {
  /** The paths of the records for which no valid key was found. */
  readonly keyless: string[] = [];
  private readonly edges = new Map<string, Edge[]>();
  private readonly samples = new Map<string, unknown>();
  /** The schemas whose sample is being looked for. One that needs itself has to be satisfied in another way. */
  private readonly pending = new Set<string>();
  private readonly spent = { guesses: 0, size: 0 };

  constructor(private readonly graph: SchemaGraph) {}

  /** `depth` is how many levels of lists and objects have their parts varied. */
  edgesOf(nodes: readonly SchemaNode[], depth: number): Edge[] {
    const key = `${depth} ${keyOf(nodes)}`;
    if (!this.edges.has(key)) {
      // One invalid value of each kind is enough, however many alternatives suggest one.
      const seen = new Set<string>();
      const isNew = (text: string): boolean => seen.size < seen.add(text).size;
      const all = [...this.find(nodes, depth)].filter(
        ({ id, value, isValid }) => (isValid || id === undefined || isNew(`id ${id}`)) && isNew(JSON.stringify(value)),
      );
      this.edges.set(key, all);
    }
    return this.edges.get(key) as Edge[];
  }

  /** The first valid value, or `undefined` if none was found. */
  private sampleOf(nodes: readonly SchemaNode[]): unknown {
    const key = keyOf(nodes);
    if (this.samples.has(key) || this.pending.has(key)) return this.samples.get(key);
    this.pending.add(key);
    for (const { value, isValid } of this.find(nodes, 0)) {
      if (!isValid) continue;
      this.samples.set(key, value);
      break;
    }
    this.pending.delete(key);
    return this.samples.get(key);
  }

  private *find(nodes: readonly SchemaNode[], depth: number): Generator<Edge> {
    for (const schema of alternativesOf(nodes)) {
      let hasValue = false;
      for (const guess of this.guesses(schema, depth)) {
        const edge = this.judge(nodes, guess);
        hasValue ||= edge?.isValid === true && edge.value !== null;
        if (edge) yield edge;
      }
      const example =
        !hasValue && this.judge(nodes, inside('example', ...schema.nodes.flatMap((node) => node.examples)));
      if (example) yield example;
    }
  }

  private judge(nodes: readonly SchemaNode[], { id, tries, isOutside = false }: Guess): Edge | undefined {
    const { spent } = this;
    const isAsMeant = (value: unknown): boolean =>
      value !== undefined &&
      !(typeof value === 'number' && !Number.isFinite(value)) &&
      this.graph.accepts(nodes, value) !== isOutside;
    const value = tries.find(isAsMeant);
    const size = JSON.stringify(value)?.length ?? 0;
    spent.size += size;
    if (++spent.guesses > MAX_GUESSES || size > MAX_SIZE.one || spent.size > MAX_SIZE.all)
      throw tooLarge(nodes[0]?.path);
    return value === undefined ? undefined : { id, value, isValid: !isOutside };
  }

  private *guesses(schema: Alternative, depth: number): Generator<Guess> {
    const [members] = [...schema.all('const').map((value) => [value]), ...schema.all('enum')];
    const { types } = schema;
    if (members) {
      for (const member of members) yield inside(undefined, member);
      yield outside('other', ...[members[0], members.at(-1)].flatMap((member) => variationsOf(member, 1)), 'other');
    }
    for (const type of members ? [] : types) {
      if (type === 'string') yield* stringGuesses(schema);
      else if (type === 'array') yield* this.listGuesses(schema, depth);
      else if (type === 'object') yield* this.objectGuesses(schema, depth);
      else if (type === 'boolean') yield* [inside(undefined, false), inside(undefined, true)];
      else if (type !== 'null') yield* numberGuesses(schema, type === 'integer');
    }
    yield* [inside(undefined, null), outside(undefined, null)];
    const others = WRONG_TYPES.filter(([, own]) => !own.some((type) => types.includes(type)));
    yield outside('wrong-type', ...others.map(([value]) => value));
  }

  private *listGuesses(schema: Alternative, depth: number): Generator<Guess> {
    const contains = schema.all('contains');
    const contained = contains.length > 0 ? Math.max(1, ...schema.all('minContains')) : 0;
    const closed = schema.nodes.flatMap(({ keywords: { items, prefixItems = [] } }) =>
      items && isForbidden([items]) ? prefixItems.length : [],
    );
    const [min, max] = [Math.max(contained, ...schema.all('minItems')), Math.min(...closed, ...schema.all('maxItems'))];
    for (const [key, length] of [
      ['minItems', min],
      ['maxItems', max],
    ] as const)
      if (length > MAX_ITEMS && Number.isFinite(length))
        throw cannotHonour(schema.pathOf(key), key, `a list is made of at most ${formatCount(MAX_ITEMS)} items`);
    const isUnique = schema.all('uniqueItems').includes(true);
    const nodesAt = (at: number): SchemaNode[] => [...schema.nodesOfItem(at), ...(at < contained ? contains : [])];
    const listOf = (length: number): unknown[] | undefined => this.listOf(length, nodesAt, isUnique);

    yield inside(min === 0 ? 'empty' : 'min', listOf(min));
    if (depth === 0) return;
    const positions = Math.min(max, Math.max(1, ...schema.all('prefixItems').map(({ length }) => length)));
    const some = listOf(Math.max(min, positions));
    for (let at = 0; some && at < positions; at++)
      for (const edge of this.edgesOf(nodesAt(at), depth - 1))
        yield within(positions > 1 ? `item${at}` : 'item', edge, some.with(at, edge.value));
    if (Number.isFinite(max)) yield inside('max', listOf(max));
    if (min > 0) yield outside('min-1', listOf(min - 1));
    if (Number.isFinite(max)) yield outside('max+1', listOf(max + 1), listOf(max)?.concat([some?.[0] ?? null]));
    const long = isUnique && max > 1 ? this.listOf(Math.max(min, 2), nodesAt, false) : undefined;
    yield outside('repeated', long);
  }

  private listOf(length: number, nodesAt: (at: number) => SchemaNode[], isUnique: boolean): unknown[] | undefined {
    const sources = new Map<string, Iterator<unknown>>();
    const texts = new Set<string>();
    const items: unknown[] = [];
    for (let size = 0; items.length < length; ) {
      const nodes = nodesAt(items.length);
      const source = sources.get(keyOf(nodes)) ?? this.distinctValuesOf(nodes);
      sources.set(keyOf(nodes), source);
      const item = isUnique ? source.next().value : this.sampleOf(nodes);
      if (item === undefined) return undefined;
      const text = JSON.stringify(item);
      size += text.length;
      if (size > MAX_SIZE.one) throw tooLarge(nodes[0]?.path);
      // Each item is a copy, so that a step which changes one does not change them all.
      if (!isUnique || texts.size < texts.add(text).size) items.push(JSON.parse(text));
    }
    return items;
  }

  private *distinctValuesOf(nodes: SchemaNode[]): Generator<unknown> {
    const sample = this.sampleOf(nodes);
    if (sample === undefined) return;
    yield sample;
    const edges = this.edgesOf(nodes, this.pending.size > 0 ? 0 : 1).flatMap(({ value, isValid }) =>
      isValid ? [value] : [],
    );
    yield* edges;
    const seen = new Set<string>();
    for (let count = 1, fruitless = 0; fruitless < MAX_FRUITLESS_VARIATIONS; count++, fruitless++) {
      const varied = edges.slice(0, 3).flatMap((value) => variationsOf(value, count));
      const found = varied.find((value) => !seen.has(JSON.stringify(value)) && this.graph.accepts(nodes, value));
      if (found === undefined) continue;
      seen.add(JSON.stringify(found));
      fruitless = 0;
      yield found;
    }
  }

  private *objectGuesses(schema: Alternative, depth: number): Generator<Guess> {
    const { fields, required } = schema;
    const least = Math.max(0, ...schema.all('minProperties'));
    const isMap =
      schema.all('patternProperties').length + schema.all('propertyNames').length > 0 ||
      schema.all('additionalProperties').some(({ keywords }) => Object.keys(keywords).length > 0 && !keywords.not);
    const nameEdges = schema.all('propertyNames').length > 0 ? this.edgesOf(schema.all('propertyNames'), 0) : [];
    const keys = this.keysOf(schema, nameEdges);
    const [extra = EXTRA_NAME] = keys;
    const objectOf = (names: string[]): object =>
      objectWithFields(names, (name) => structuredClone(this.sampleOf(schema.nodesOfField(name))));
    const varied = Array.from(
      { length: Math.min(least, MAX_ITEMS) },
      (_, at) =>
        (variationsOf(extra, at + 1) as string[]).find((name) => this.mayHave(schema, name)) ?? `${extra}${at}`,
    );
    const spare = [...fields, extra, ...keys, ...varied];
    const smallest = objectOf([...new Set([...required, ...spare])].slice(0, Math.max(least, required.length)));

    yield inside(Object.keys(smallest).length === 0 ? 'empty' : 'min', smallest);
    if (depth === 0) return;
    yield inside('full', { ...smallest, ...objectOf(fields) });
    if (isMap && keys.length + fields.length === 0)
      this.keyless.push(schema.pathOf(schema.all('propertyNames').length > 0 ? 'propertyNames' : 'patternProperties'));
    for (const name of isMap ? [...fields, ...keys] : fields) {
      const { [name]: _, ...others } = smallest as Record<string, unknown>;
      for (const edge of this.edgesOf(schema.nodesOfField(name), depth - 1))
        yield within(name, edge, { ...structuredClone(smallest), [name]: edge.value });
      if (name in smallest) yield outside(`${name}:absent`, structuredClone(others));
    }
    for (const edge of nameEdges)
      if (typeof edge.value === 'string' && !fields.includes(edge.value))
        yield within('key', edge, { ...structuredClone(smallest), ...objectOf([edge.value]) });
    const unknown = unknownNamesOf(schema);
    // In a record, a text may be refused as a value and not for its key, which the edges above have tried.
    const refused = isMap ? unknown.filter((name) => !this.mayHave(schema, name)) : unknown;
    yield outside(
      'extra-field',
      ...refused.map((name) => ({
        ...structuredClone(smallest),
        [name]: this.sampleOf(schema.nodesOfField(extra)) ?? 'text',
      })),
    );
  }

  private mayHave(schema: Alternative, name: string): boolean {
    return this.graph.accepts(schema.all('propertyNames'), name) && !isForbidden(schema.nodesOfField(name));
  }

  /** Keys that a record may have beside its fields: one for each of its patterns, and one that needs no pattern. */
  private keysOf(schema: Alternative, nameEdges: Edge[]): string[] {
    const { fields } = schema;
    const named = nameEdges.flatMap(({ value, isValid }) => (isValid && typeof value === 'string' ? value : []));
    const patterns = schema.all('patternProperties').flatMap(Object.keys);
    const lengths = [1, ...named.map(({ length }) => length)];
    const matching = patterns.map((pattern) =>
      [...lengths.flatMap((length) => textsMatching(pattern, length)), ...named].filter((name) =>
        compilePattern(pattern).test(name),
      ),
    );
    const isFree = (name: string): boolean => !fields.includes(name) && this.mayHave(schema, name);
    return [...new Set([...matching, [EXTRA_NAME, ...named]].flatMap((names) => names.find(isFree) ?? []))];
  }
}

/** Names that are no field of an object. The last are there for a pattern that takes any word. */
export function unknownNamesOf({ fields }: Alternative, first = EXTRA_NAME): string[] {
  return [first, `${first}_`, '-', '0'].filter((name) => !fields.includes(name));
}

/** Whether one of the nodes is the schema `false`. */
export function isForbidden(nodes: readonly SchemaNode[]): boolean {
  return nodes.some(({ keywords: { not } }) => not && Object.keys(not.keywords).length === 0);
}

const keyOf = (nodes: readonly SchemaNode[]): string => nodes.map(({ id }) => id).join();

/** The guess for a whole that has this edge as one of its parts. */
function within(part: string, { id, value, isValid }: Edge, whole: unknown): Guess {
  return { id: `${part}:${id ?? valueId(value).replaceAll('"', '')}`, tries: [whole], isOutside: !isValid };
}

/** Values of the same shape that differ from this one, and from those of any other `count`. */
function variationsOf(value: unknown, count: number): unknown[] {
  if (typeof value === 'number') return [value + count, value - count];
  if (typeof value === 'string') {
    const letters = [...count.toString(26)]
      .map((digit) => String.fromCharCode(97 + Number.parseInt(digit, 26)))
      .join('');
    return [letters, String(count), letters.toUpperCase()].flatMap((mark) => [
      value.slice(0, -mark.length) + mark,
      mark + value,
      value + mark,
    ]);
  }
  if (Array.isArray(value)) return variationsOf(value[0], count).map((item) => value.with(0, item));
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, field]) =>
    variationsOf(field, count).map((each) => ({ ...value, [key]: each })),
  );
}

function tooLarge(path = '#'): UsageError {
  return new UsageError(
    `fromSchema() stopped at ${path}, since the schema has too many edges, or too large ones.`,
    'Lower its `depth`, or give it a schema with only the fields that you want to vary.',
  );
}
