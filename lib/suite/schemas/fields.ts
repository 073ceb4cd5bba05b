// What `fromSchema` reads from a schema. This file imports no code, so that using it does not load Ajv.

import type { SchemaNode } from './schema-graph.js';

export interface Edge {
  id?: string;
  /** `undefined` stands for a field that is absent. */
  value: unknown;
  isValid: boolean;
  /** Set if the value is invalid only in the rows in which this rule about several fields refuses it. */
  refusedBy?: FieldRule;
}

export interface Field {
  name: string;
  edges: Edge[];
}

/** What a schema asks of several fields together. */
export interface FieldRule {
  fields: string[];
  /** The rule as a schema, and its first keyword. A library's rule has neither. */
  node?: SchemaNode;
  key?: string;
  holds(object: object): boolean;
}

/** An object with these fields, without those that are absent. */
export function objectWithFields(
  names: readonly string[],
  valueIn: (name: string) => unknown,
): Record<string, unknown> {
  return Object.fromEntries(names.map((name) => [name, valueIn(name)]).filter(([, value]) => value !== undefined));
}
