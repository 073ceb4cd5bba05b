// Turns an object's JSON Schema into fields with edges. It is built as schemas.cjs, so only a suite that calls `fromSchema`
// pays for Ajv.

import { formatCount } from '../../base/counts.js';
import { isCombwalkError, messageOf, UsageError } from '../../base/errors.js';
import { suggest } from '../../base/nearest.js';
import { valueId } from '../../base/values/ids.js';
import { Alternative } from './alternatives.js';
import { type Edge, EdgeFinder } from './edge-finder.js';
import { cannotHonour, type Keywords, SchemaGraph, type SchemaNode } from './schema-graph.js';

const MAX_FIELDS = 500;
const MAX_EDGES = 5000;
/** A rule is asked about every combination of the fields that it names. */
const MAX_RULE_COMBINATIONS = 200_000;
/** Each group of keywords makes one rule about several fields. */
const RULES: (keyof Keywords)[][] = [
  ['if', 'then', 'else'],
  ...(
    [
      'anyOf',
      'oneOf',
      'not',
      'dependentRequired',
      'dependentSchemas',
      'minProperties',
      'maxProperties',
      'enum',
      'const',
    ] as const
  ).map((key) => [key]),
];
const ABOUT_ALL_FIELDS = /^((min|max|additional|pattern|unevaluated)Properties|propertyNames|enum|const)$/;

export interface Field {
  name: string;
  edges: Edge[];
}

/** What a schema asks of several fields together. */
export interface FieldRule {
  fields: string[];
  holds(object: object): boolean;
}

export interface FieldSettings {
  invalid?: boolean;
  depth: number;
  document?: unknown;
  ignore?: readonly string[];
  examples?: Readonly<Record<string, readonly unknown[] | undefined>>;
  /** Whether the library that wrote the JSON Schema accepts this value of a field, if it can tell. */
  libraryAccepts(field: string, value: unknown): boolean | undefined;
}

export function readFields(schema: unknown, settings: FieldSettings): { fields: Field[]; rules: FieldRule[] } {
  try {
    const graph = new SchemaGraph(settings.document ?? schema, settings.ignore ?? []);
    const root = new Alternative([graph.nodeOf(schema, '#')]);
    refuseUnlessObject(root, Object.keys(settings.examples ?? {}));
    const finder = new EdgeFinder(graph);
    const fields = root.fields.map((name) => ({ name, edges: edgesOfField(name, root, graph, finder, settings) }));
    return { fields, rules: root.nodes.flatMap((node) => rulesOf(node, graph, fields, node === root.nodes[0])) };
  } catch (error) {
    if (isCombwalkError(error)) throw error;
    const why =
      error instanceof RangeError ? 'it refers to itself without end, or is nested too deeply' : messageOf(error);
    throw new UsageError(`fromSchema() could not read its schema: ${why}.`, 'Correct the schema.', { cause: error });
  }
}

function refuseUnlessObject(root: Alternative, named: string[]): void {
  const { fields } = root;
  const choice = (['oneOf', 'anyOf'] as const).find((key) => root.all(key).length > 0);
  if (fields.length === 0 && choice) throw hasOtherFields(root.pathOf(choice), choice);
  if (fields.length === 0 || !root.types.includes('object'))
    throw new UsageError(
      'fromSchema() was given a schema that is no object with fields.',
      "Wrap it, as in { type: 'object', properties: { body: schema } }.",
    );
  if (fields.length > MAX_FIELDS)
    throw new UsageError(
      `fromSchema() was given more than ${MAX_FIELDS} fields.`,
      'Give it only those that you want to vary.',
    );
  const unknown = named.find((name) => !fields.includes(name));
  if (unknown !== undefined)
    throw new UsageError(`fromSchema() has examples for "${unknown}", which is no field.`, suggest(unknown, fields));
}

function edgesOfField(
  name: string,
  root: Alternative,
  graph: SchemaGraph,
  finder: EdgeFinder,
  settings: FieldSettings,
): Edge[] {
  const { examples = {}, invalid, depth, libraryAccepts } = settings;
  const nodes = root.nodesOfField(name);
  const hasValidName = graph.accepts(root.all('propertyNames'), name);
  const own = (Object.hasOwn(examples, name) && examples[name]) || [];
  const refused = own.findIndex(
    (value) => !hasValidName || !graph.accepts(nodes, value) || libraryAccepts(name, value) === false,
  );
  if (refused >= 0)
    throw new UsageError(
      `fromSchema() has the example ${name}=${valueId(own[refused])}, which the schema refuses.`,
      'Correct it, or remove it.',
    );
  const isRequired = root.all('required').flat().includes(name);
  const texts = new Set(own.map((value) => JSON.stringify(value)));
  const found = hasValidName
    ? finder.edgesOf(nodes, depth).filter(({ value }) => !texts.has(JSON.stringify(value)))
    : [];
  // A library may have rules that its JSON Schema leaves out, such as zod's `refine`. An edge needs the word of both.
  const edges = [
    ...own.map((value) => ({ value, isValid: true })),
    ...found,
    { id: 'absent', value: undefined, isValid: !isRequired },
  ].filter(({ value, isValid }) => (isValid || invalid) && libraryAccepts(name, value) !== !isValid);
  const isForbidden =
    !hasValidName || nodes.some(({ keywords: { not } }) => not && Object.keys(not.keywords).length === 0);
  const isPresent = ({ value, isValid }: Edge): boolean =>
    isValid &&
    value !== undefined &&
    (value !== null ||
      new Alternative(nodes)
        .all('type')
        .flat()
        .every((type) => type === 'null'));
  if (!edges.some(isPresent) && (isRequired || !isForbidden)) {
    const keywords = new Set(new Alternative(nodes).nodes.flatMap(({ keywords }) => Object.keys(keywords)));
    const rules = found.some(isPresent) ? "a rule that its library's JSON Schema leaves out" : [...keywords].join(', ');
    throw new UsageError(
      `fromSchema() found no valid value for the field "${name}", which has ${rules}.`,
      `Give it one, as in { examples: { ${JSON.stringify(name)}: [value] } }.`,
    );
  }
  if (edges.length > MAX_EDGES)
    throw new UsageError(
      `fromSchema() found more than ${formatCount(MAX_EDGES)} edges for the field "${name}".`,
      'Lower its `depth`.',
    );
  return edges.sort((a, b) => Number(b.isValid) - Number(a.isValid));
}

function rulesOf(node: SchemaNode, graph: SchemaGraph, fields: Field[], isRoot: boolean): FieldRule[] {
  const { keywords, path } = node;
  const all = fields.map(({ name }) => name);
  // At the root, every field counts as evaluated, unless only `required` names it.
  const isEvaluated = isRoot && all.every((name) => new Alternative([node]).nodesOfField(name).length > 0);
  const groups = keywords.unevaluatedProperties && !isEvaluated ? [Object.keys(keywords) as (keyof Keywords)[]] : RULES;
  return groups.flatMap((group) => {
    const [key] = group.filter((each) => each in keywords);
    if (!key) return [];
    const rule = graph.partOf(
      node,
      Object.fromEntries(Object.entries(keywords).filter(([each]) => group.includes(each as never))),
    );
    const named = fieldsNamedBy(rule, all);
    if (key !== 'not' && named.some((name) => !all.includes(name))) throw hasOtherFields(path, key);
    const own = fields.filter(({ name }) => named.includes(name));
    if (
      own.reduce((product, { edges }) => product * edges.filter(({ isValid }) => isValid).length, 1) >
      MAX_RULE_COMBINATIONS
    )
      throw cannotHonour(
        path,
        key,
        `its fields have more than ${formatCount(MAX_RULE_COMBINATIONS)} combinations`,
        'Lower `depth`.',
      );
    return { fields: own.map(({ name }) => name), holds: (object) => graph.accepts([rule], object) };
  });
}

function fieldsNamedBy(rule: SchemaNode, all: string[]): string[] {
  const names = new Set<string>();
  const nodes = new Set([rule]);
  for (const { keywords } of nodes) {
    const {
      properties,
      required = [],
      dependentRequired = {},
      dependentSchemas = {},
      allOf = [],
      anyOf = [],
      oneOf = [],
    } = keywords;
    const isAboutAll = Object.keys(keywords).some((key) => ABOUT_ALL_FIELDS.test(key));
    const keys = Object.keys({ ...properties, ...dependentRequired, ...dependentSchemas });
    for (const name of [...keys, ...required, ...Object.values(dependentRequired).flat(), ...(isAboutAll ? all : [])])
      names.add(name);
    for (const part of [
      ...allOf,
      ...anyOf,
      ...oneOf,
      ...Object.values(dependentSchemas),
      keywords.not,
      keywords.if,
      keywords.then,
      keywords.else,
    ])
      if (part) nodes.add(part);
  }
  return [...names];
}

function hasOtherFields(path: string, keyword: string): UsageError {
  return cannotHonour(
    path,
    keyword,
    'it brings fields that the object itself does not have',
    'Give each alternative a suite of its own.',
  );
}
