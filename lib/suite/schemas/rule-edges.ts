// What the rules about several fields mean for each field's edges. A branch such as `then` has bounds of its own, and a rule
// may leave an edge with no valid row.

import { UsageError } from '../../base/errors.js';
import { valueId } from '../../base/values/ids.js';
import { Alternative, alternativesOf } from './alternatives.js';
import type { EdgeFinder } from './edge-finder.js';
import { type Edge, type Field, type FieldRule, objectWithFields } from './fields.js';
import type { SchemaGraph, SchemaNode } from './schema-graph.js';

const MAX_ALTERNATIVES = 1000;
const MAX_STEPS_FOR_A_ROW = 400_000;
const EDGES_NAMED = 20;

/** The conditional parts of a schema, each with a label and with the parts that it lies in. */
function* branchesOf(node: SchemaNode, outer: SchemaNode[] = []): Generator<[label: string, nodes: SchemaNode[]]> {
  for (const { keywords } of new Alternative([node]).nodes) {
    const parts: [string, SchemaNode | undefined][] = [
      ...(['then', 'else', 'if', 'not'] as const).map((key): [string, SchemaNode | undefined] => [key, keywords[key]]),
      ...(['oneOf', 'anyOf'] as const).flatMap((key) =>
        (keywords[key] ?? []).map((part, at): [string, SchemaNode] => [key + at, part]),
      ),
      ...Object.entries(keywords.dependentSchemas ?? {}).map(([name, part]): [string, SchemaNode] => [
        `with-${name}`,
        part,
      ]),
    ];
    for (const [label, part] of parts) {
      if (!part || outer.includes(part)) continue;
      yield [label, [...outer, part]];
      yield* branchesOf(part, [...outer, part]);
    }
  }
}

/**
 * The edges that a rule's branches give to a field whose own schema is `nodes`. The field's own schema accepts them all.
 * One that lies outside a branch's bounds is `refusedBy` the rule, in the rows to which that branch applies.
 */
export function* branchEdgesOf(
  rule: FieldRule,
  name: string,
  nodes: SchemaNode[],
  { graph, finder, depth }: { graph: SchemaGraph; finder: EdgeFinder; depth: number },
): Generator<Edge> {
  for (const [label, branch] of rule.node ? branchesOf(rule.node) : []) {
    if (new Alternative(branch.slice(-1)).nodesOfField(name).length === 0) continue;
    for (const { id, value, isValid } of finder.edgesOf(
      [...nodes, ...new Alternative(branch).nodesOfField(name)],
      depth,
    )) {
      // Either side of a condition may be valid.
      const isInside = isValid || label === 'if' || label === 'not';
      if (graph.accepts(nodes, value))
        yield { id: id && `${label}:${id}`, value, isValid: isInside, refusedBy: isInside ? undefined : rule };
    }
  }
}

/** Whether a rule refuses a field's value in each of its branches, whatever the other fields are. */
export function alwaysRefuses({ node }: FieldRule, name: string, value: unknown, graph: SchemaGraph): boolean {
  let count = 0;
  for (const way of node ? alternativesOf([node]) : []) {
    const accepts =
      value === undefined ? !way.all('required').flat().includes(name) : graph.accepts(way.nodesOfField(name), value);
    if (accepts || ++count > MAX_ALTERNATIVES) return false;
  }
  return count > 0;
}

/** An edge for each of some fields, by the field's name. */
type Row = Map<string, Edge>;

export const holdsIn = (row: Row, rule: FieldRule): boolean =>
  rule.holds(objectWithFields(rule.fields, (name) => row.get(name)?.value));

/** As the `ignore` setting names an edge. */
export const nameOfEdge = (field: string, { id, value }: Edge): string =>
  `${field}=${id ?? (typeof value === 'string' ? value : valueId(value))}`;

/** An edge that is valid by itself and is in no valid row would go untested, with nothing to show it. */
export function refuseEdgesWithoutRow(fields: Field[], rules: FieldRule[]): void {
  const inRows = new Set<Edge>();
  const lost: string[] = [];
  for (const field of fields.filter(({ name }) => rules.some((rule) => rule.fields.includes(name))))
    for (const edge of field.edges) {
      if (!edge.isValid || inRows.has(edge)) continue;
      const row = validRowWith(field, edge, fields, rules);
      if (!row) lost.push(nameOfEdge(field.name, edge));
      for (const each of row?.values() ?? []) inRows.add(each);
    }
  if (lost.length === 0) return;
  const named = lost.slice(0, EDGES_NAMED);
  throw new UsageError(
    `fromSchema() found no valid row for ${named.join(', ')}: a rule about several fields refuses each with all the edges of the others.`,
    `Give the other fields \`examples\` that fit. If none can, pass { ignore: ${JSON.stringify(named)} }.`,
  );
}

/** Edges for the fields that rules tie to this one, with which all those rules hold. */
function validRowWith(first: Field, edge: Edge, fields: Field[], rules: FieldRule[]): Row | undefined {
  const names = new Set([first.name]);
  for (const name of names)
    for (const rule of rules) if (rule.fields.includes(name)) for (const other of rule.fields) names.add(other);
  const order = [...names];
  // A rule is asked as soon as the last of its fields has an edge.
  const lastOf = (rule: FieldRule): number => Math.max(...rule.fields.map((name) => order.indexOf(name)));
  const steps = order.map((name, at) => ({
    field: fields.find((field) => field.name === name) as Field,
    due: rules.filter((rule) => rule.fields.includes(name) && lastOf(rule) === at),
  }));
  const row: Row = new Map();
  let left = MAX_STEPS_FOR_A_ROW;
  const extend = (at: number): boolean => {
    if (at === steps.length) return true;
    const { field, due } = steps[at];
    return (at === 0 ? [edge] : field.edges).some(
      (each) =>
        each.isValid &&
        left-- > 0 &&
        row.set(field.name, each) &&
        due.every((rule) => holdsIn(row, rule)) &&
        extend(at + 1),
    );
  };
  return extend(0) ? row : undefined;
}
