// Spreads a schema's `allOf`, `anyOf`, `oneOf` and `if` out into the ways in which a value can be valid.

import { compilePattern, type Keywords, type SchemaNode } from './schema-graph.js';

/** A value that might be an edge. The first of `tries` that turns out valid, or with `isOutside` invalid, is taken. */
export interface Guess {
  /** Without it, the value is its own id. */
  id?: string;
  tries: unknown[];
  isOutside?: boolean;
}

export const inside = (id: string | undefined, ...tries: unknown[]): Guess => ({ id, tries });
export const outside = (id: string | undefined, ...tries: unknown[]): Guess => ({ id, tries, isOutside: true });

/** The keywords that imply a type, for a schema that names none. */
const IMPLIED: Record<string, RegExp> = {
  string: /Length|pattern$|format/,
  number: /imum|multipleOf/,
  boolean: /^$/,
  array: /items|contains/i,
  object: /propert|required/i,
  null: /^$/,
};

/** Nodes that all hold for one value. */
export class Alternative {
  readonly nodes: SchemaNode[];

  /** It takes in what the nodes have under `allOf`. */
  constructor(nodes: readonly SchemaNode[]) {
    const all = new Set(nodes);
    for (const { keywords } of all) for (const part of keywords.allOf ?? []) all.add(part);
    this.nodes = [...all];
  }

  all<Key extends keyof Keywords>(key: Key): NonNullable<Keywords[Key]>[] {
    return this.nodes.flatMap(({ keywords }) => (key in keywords ? [keywords[key] as NonNullable<Keywords[Key]>] : []));
  }

  pathOf(key: keyof Keywords): string {
    return this.nodes.find(({ keywords }) => key in keywords)?.path ?? '#';
  }

  /** The types that every node allows, with `null` last. */
  get types(): string[] {
    const lists = this.all('type');
    const allows = (type: string): boolean =>
      lists.every((list) => list.includes(type) || (type === 'integer' && list.includes('number')));
    const all = Object.keys(IMPLIED);
    if (lists.length > 0)
      return all.map((type) => (type === 'number' && !allows(type) ? 'integer' : type)).filter(allows);
    const keys = this.nodes.flatMap(({ keywords }) => Object.keys(keywords));
    const implied = all.filter((type) => keys.some((key) => IMPLIED[type].test(key)));
    return implied.length > 0 ? implied : all;
  }

  get required(): string[] {
    const names = new Set(this.all('required').flat());
    for (const name of names)
      for (const needs of this.all('dependentRequired'))
        for (const other of Object.hasOwn(needs, name) ? needs[name] : []) names.add(other);
    return [...names];
  }

  get fields(): string[] {
    return [...new Set([...this.all('properties').flatMap(Object.keys), ...this.required])];
  }

  /** The nodes that hold for the value of one field. */
  nodesOfField(name: string): SchemaNode[] {
    return this.nodes.flatMap(({ keywords: { properties = {}, patternProperties = {}, additionalProperties } }) => {
      const matching = Object.entries(patternProperties).filter(([pattern]) => compilePattern(pattern).test(name));
      const own = [...(Object.hasOwn(properties, name) ? [properties[name]] : []), ...matching.map(([, node]) => node)];
      return own.length > 0 ? own : (additionalProperties ?? []);
    });
  }

  nodesOfItem(at: number): SchemaNode[] {
    return this.nodes.flatMap(({ keywords: { prefixItems = [], items } }) => prefixItems[at] ?? items ?? []);
  }
}

/** Each way takes one branch of every choice. `taken` has the choices that have been made. */
export function* alternativesOf(nodes: readonly SchemaNode[], taken: readonly object[] = []): Generator<Alternative> {
  const whole = new Alternative(nodes);
  const choices = whole.nodes.flatMap(({ keywords }): [choice: object, branches: (SchemaNode | undefined)[][]][] => {
    const { anyOf, oneOf } = keywords;
    const lists = [anyOf, oneOf].flatMap((list): [object, SchemaNode[][]][] =>
      list ? [[list, list.map((node) => [node])]] : [],
    );
    return keywords.if ? [...lists, [keywords, [[keywords.if, keywords.then], [keywords.else]]]] : lists;
  });
  const [choice, branches = []] = choices.find(([each]) => !taken.includes(each)) ?? [];
  if (!choice) return yield whole;
  for (const branch of branches)
    yield* alternativesOf([...whole.nodes, ...branch.filter((node) => node !== undefined)], [...taken, choice]);
}
