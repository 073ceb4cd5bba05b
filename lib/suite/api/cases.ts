import { asPattern } from '../../base/as-pattern.js';
import { definedAs, definitionOf, type Marks } from '../../base/definition/definition.js';
import { isPlainObject } from '../../base/values/plain-data.js';
import { type FixtureContext, fixture } from './fixtures.js';
import { lazy, option } from './options.js';
import type { Empty, Fixtures, Lazy, Option, Options } from './types.js';

type CaseOf<Export> = Export extends () => infer Value ? Lazy<Awaited<Value>> : Export;
type Cases<Module, Prefix extends string> = Option<
  CaseOf<Module[Exclude<keyof Module, 'default'> & `${Prefix}${string}`]>
>[];

/** Which of a module's exports `cases` takes. */
export interface CaseFilters<Prefix extends string> {
  /** Takes only the exports whose names start with this, and leaves it out of their ids. */
  prefix?: Prefix;
  /** A pattern for ids, with `*` and `?`. */
  glob?: string;
  /** Takes only the cases that have all of these. */
  tags?: readonly string[];
  filter?: (found: { id: string; tags: readonly string[] }) => boolean;
}

/**
 * Options from another module's exports, named after them. An exported function with no parameters is called inside each walk that picks it.
 *
 * @example import * as inputs from './inputs.js';
 * suite('parse').param('input', cases(inputs, { prefix: 'case_', tags: ['fast'] }))
 */
export function cases<Module extends object, const Prefix extends string = ''>(
  module: Module,
  { prefix, glob = '*', tags: wanted = [], filter = () => true }: CaseFilters<Prefix> = {},
): Cases<Module, Prefix> {
  const wildcards = glob
    .split(/\*+/)
    .map((part) => part.split('?').map(asPattern).join('.'))
    .join('.*');
  const pattern = new RegExp(`^${wildcards}$`, 's');
  return exportsOf(module).flatMap(([name, exported]) => {
    if (!name.startsWith(prefix ?? '') || definitionOf(exported)?.kind === 'suite') return [];
    const marked = definedAs('option', exported);
    const value = marked ? marked.value : exported;
    const { id = name.slice(prefix?.length).replace(/^_/, '') || name, tags = [] } = marked?.settings ?? {};
    if (!pattern.test(id) || !wanted.every((tag) => tags.includes(tag)) || !filter({ id, tags })) return [];
    const isMaker = !marked && typeof value === 'function' && value.length === 0 && !isClass(value);
    return [option(isMaker ? lazy(value as () => unknown) : value, { ...marked?.settings, id })];
  }) as Cases<Module, Prefix>;
}

/** Unlike a function's `prototype`, that of a class cannot be assigned. */
const isClass = (value: object): boolean => Object.getOwnPropertyDescriptor(value, 'prototype')?.writable === false;

/** Node adds some names to a CommonJS module, and may find its exports only under the default. */
function exportsOf(module: object): [string, unknown][] {
  const own = (from: object): [string, unknown][] =>
    Object.entries(from).filter(([name]) => !['default', '__esModule', 'module.exports'].includes(name));
  const named = own(module);
  const main = (module as { default?: unknown }).default;
  return named.length === 0 && isPlainObject(main) && !definitionOf(main) ? own(main) : named;
}

/**
 * A case that has marks, takes fixtures, or has options of its own.
 *
 * @example export const upload = defineCase({ use: { api }, options: [1, 64], tags: ['slow'] }, ({ api, option }) => api.put(option));
 */
export function defineCase<Value, const Used extends Fixtures = Empty, const Own = never>(
  { use, options, ...settings }: Marks & { id?: string; use?: Used; options?: Options<Own> },
  make: (context: FixtureContext<Used, Own, undefined, 'walk'>) => Value,
): Option<Lazy<Awaited<Value>>> {
  return option(fixture({ use, options, setup: make }), settings);
}
