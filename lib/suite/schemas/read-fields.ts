// Turns an object's JSON Schema into fields with edges. It is built as schemas.cjs, so only a suite that calls `fromSchema`
// pays for Ajv.

import { formatCount } from '../../base/counts.js';
import { isCombwalkError, messageOf, UsageError } from '../../base/errors.js';
import { suggest } from '../../base/nearest.js';
import { valueId } from '../../base/values/ids.js';
import { mix } from '../../search/space/random.js';
import { Alternative } from './alternatives.js';
import { EdgeFinder, isForbidden, unknownNamesOf } from './edge-finder.js';
import type { Edge, Field, FieldRule } from './fields.js';
import type { Library } from './library.js';
import { alwaysRefuses, branchEdgesOf, holdsIn, nameOfEdge, refuseEdgesWithoutRow } from './rule-edges.js';
import { cannotHonour, type Keywords, SchemaGraph, type SchemaNode } from './schema-graph.js';

const MAX_FIELDS = 500;
const MAX_EDGES = 5000;
/** A rule is asked about every combination of the fields that it names. */
const MAX_RULE_COMBINATIONS = 200_000;
const ROWS_ASKED = 200;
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

export interface FieldSettings {
  invalid?: boolean;
  depth: number;
  document?: unknown;
  ignore?: readonly string[];
  examples?: Readonly<Record<string, readonly unknown[] | undefined>>;
  library?: Library;
}

export function readFields(schema: unknown, settings: FieldSettings): { fields: Field[]; rules: FieldRule[] } {
  try {
    const graph = new SchemaGraph(settings.document ?? schema, settings.ignore ?? []);
    const root = new Alternative([graph.nodeOf(schema, '#')]);
    refuseUnlessObject(root, Object.keys(settings.examples ?? {}));
    const finder = new EdgeFinder(graph);
    const stated = root.nodes.flatMap((node) => rulesOf(node, graph, root.fields, node === root.nodes[0]));
    const fields = root.fields.map((name) => ({
      name,
      edges: edgesOfField(name, root, stated, graph, finder, settings),
    }));
    const rules = [...stated, ...libraryRulesOf(settings.library, fields, stated)];
    for (const rule of rules) refuseIfTooLarge(rule, fields);
    refuseEdgesWithoutRow(fields, rules);
    return { fields: [...fields, ...(settings.invalid ? extraFieldOf(root, graph, settings.library) : [])], rules };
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
  rules: FieldRule[],
  graph: SchemaGraph,
  finder: EdgeFinder,
  settings: FieldSettings,
): Edge[] {
  const { examples = {}, invalid, depth, library, ignore = [] } = settings;
  const nodes = root.nodesOfField(name);
  const hasValidName = graph.accepts(root.all('propertyNames'), name);
  const own = (Object.hasOwn(examples, name) && examples[name]) || [];
  const refused = own.findIndex(
    (value) => !hasValidName || !graph.accepts(nodes, value) || library?.acceptsField(name, value) === false,
  );
  if (refused >= 0)
    throw new UsageError(
      `fromSchema() has the example ${name}=${valueId(own[refused])}, which the schema refuses.`,
      'Correct it, or remove it.',
    );
  const isRequired = root.all('required').flat().includes(name);
  const texts = new Set(own.map((value) => JSON.stringify(value)));
  const keyless = finder.keyless.length;
  const ownRules = rules.filter(({ fields }) => fields.includes(name));
  const ofBranches = ownRules.flatMap((rule) => [...branchEdgesOf(rule, name, nodes, { graph, finder, depth })]);
  const found = (hasValidName ? [...finder.edgesOf(nodes, depth), ...validFirst(ofBranches)] : []).filter(
    ({ value }) => texts.size < texts.add(JSON.stringify(value)).size,
  );
  if (finder.keyless.length > keyless && own.length === 0)
    throw new UsageError(
      `fromSchema() found no valid key for the record at ${finder.keyless[keyless]}.`,
      `Give the field a value that has one, as in { examples: { ${JSON.stringify(name)}: [value] } }.`,
    );
  // A library may have rules that its JSON Schema leaves out, such as zod's `refine`. An edge is kept only if both agree on it.
  const edges = [
    ...own.map((value) => ({ value, isValid: true })),
    ...found,
    { id: 'absent', value: undefined, isValid: !isRequired },
  ]
    .map((edge: Edge) =>
      ownRules.some((rule) => alwaysRefuses(rule, name, edge.value, graph))
        ? { id: edge.id, value: edge.value, isValid: false }
        : edge,
    )
    .filter(
      ({ value, isValid, refusedBy }) =>
        (isValid || invalid) && (refusedBy || library?.acceptsField(name, value) !== !isValid),
    )
    .filter((edge) => !ignore.includes(nameOfEdge(name, edge)));
  const isPresent = ({ value, isValid }: Edge): boolean =>
    isValid &&
    value !== undefined &&
    (value !== null ||
      new Alternative(nodes)
        .all('type')
        .flat()
        .every((type) => type === 'null'));
  if (!edges.some(isPresent) && (isRequired || (hasValidName && !isForbidden(nodes)))) {
    const keywords = new Set(new Alternative(nodes).nodes.flatMap(({ keywords }) => Object.keys(keywords)));
    const what = found.some(isPresent) ? "a rule that its library's JSON Schema leaves out" : [...keywords].join(', ');
    throw new UsageError(
      `fromSchema() found no valid value for the field "${name}", which has ${what}.`,
      `Give it one, as in { examples: { ${JSON.stringify(name)}: [value] } }.`,
    );
  }
  if (edges.length > MAX_EDGES)
    throw new UsageError(
      `fromSchema() found more than ${formatCount(MAX_EDGES)} edges for the field "${name}".`,
      'Lower its `depth`.',
    );
  return validFirst(edges);
}

const validFirst = (edges: Edge[]): Edge[] => edges.toSorted((a, b) => Number(b.isValid) - Number(a.isValid));

function rulesOf(node: SchemaNode, graph: SchemaGraph, all: string[], isRoot: boolean): FieldRule[] {
  const { keywords, path } = node;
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
    const own = all.filter((name) => named.includes(name));
    return { fields: own, node: rule, key, holds: (object) => graph.accepts([rule], object) };
  });
}

const validEdgesOf = ({ edges }: Field): Edge[] => edges.filter(({ isValid }) => isValid);

function refuseIfTooLarge({ fields: names, node, key = '' }: FieldRule, fields: Field[]): void {
  const own = fields.filter(({ name }) => names.includes(name));
  if (own.reduce((product, field) => product * validEdgesOf(field).length, 1) <= MAX_RULE_COMBINATIONS) return;
  const why = `its fields have more than ${formatCount(MAX_RULE_COMBINATIONS)} combinations`;
  if (node) throw cannotHonour(node.path, key, why, 'Lower `depth`.');
  throw new UsageError(
    `fromSchema() cannot honour a rule of the whole object, such as zod's refine, since ${why}.`,
    'Give it the object without that rule, and write the rule with .where(), which reads only the fields that it needs.',
  );
}

/** A library's rule about the whole object, if it has one. A library that does not say so is asked about some rows. */
function libraryRulesOf(library: Library | undefined, fields: Field[], rules: FieldRule[]): FieldRule[] {
  if (!library) return [];
  const rule: FieldRule = {
    fields: fields.map(({ name }) => name),
    holds: (object) => library.issuesOf(object).length === 0,
  };
  const isRefused = (_: unknown, number: number): boolean => {
    const edgeOf = (edges: Edge[], at: number): Edge => edges[mix(mix(number) + at) % edges.length];
    const row = new Map(fields.map((field, at) => [field.name, edgeOf(validEdgesOf(field), at)]));
    return rules.every((each) => holdsIn(row, each)) && !holdsIn(row, rule);
  };
  return (library.hasObjectRules ?? Array.from({ length: ROWS_ASKED }).some(isRefused)) ? [rule] : [];
}

/** One more field, which is absent from every valid row, if the object refuses fields that it does not know. */
function extraFieldOf(root: Alternative, graph: SchemaGraph, library: Library | undefined): Field[] {
  for (const name of unknownNamesOf(root, 'extraField')) {
    const own = root.nodesOfField(name);
    const nodes = own.length > 0 ? own : root.all('unevaluatedProperties');
    const isRefused = (value: unknown): boolean =>
      !(graph.accepts(root.all('propertyNames'), name) && graph.accepts(nodes, value)) &&
      (!library || library.issuesOf({ [name]: value }).length > library.issuesOf({}).length);
    const value = ['text', 7].find(isRefused);
    const absent = { id: 'absent', value: undefined, isValid: true };
    if (value !== undefined) return [{ name, edges: [absent, { id: 'present', value, isValid: false }] }];
  }
  return [];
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
