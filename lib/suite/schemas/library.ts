// Asks the library that wrote a schema about values. It may have rules that its JSON Schema leaves out, such as zod's `refine`.

import { UsageError } from '../../base/errors.js';
import { isThenable } from '../../base/values/plain-data.js';

/** The parts of Standard Schema and Standard JSON Schema that are used here. */
export interface Standard {
  validate(value: unknown): { issues?: readonly Issue[] } | PromiseLike<unknown>;
  jsonSchema?: { input(settings: { target: string }): unknown };
}
type Issue = { message: string; path?: readonly unknown[] };

/** What zod documents for the authors of other libraries. */
interface ZodDefinition {
  type?: string;
  checks?: unknown[];
  shape?: Record<string, object>;
}

export interface Library {
  issuesOf(object: object): readonly Issue[];
  acceptsField(name: string, value: unknown): boolean;
  /** Whether the object has rules of its own beside those of its fields, if the library says so. */
  hasObjectRules: boolean | undefined;
}

export const standardOf = (schema: unknown): Standard | undefined =>
  (schema as { '~standard'?: Standard } | undefined)?.['~standard'];

export function libraryOf(schema: object): Library | undefined {
  const standard = standardOf(schema);
  if (!standard) return undefined;
  const { type, checks = [], shape = {} } = (schema as { _zod?: { def: ZodDefinition } })._zod?.def ?? {};
  const hasObjectRules = checks.length > 0 || (type === 'object' ? false : undefined);
  const acceptsField = (name: string, value: unknown): boolean => {
    // A rule of the object may blame this field for the absence of the others.
    const own = hasObjectRules && Object.hasOwn(shape, name) ? standardOf(shape[name]) : undefined;
    if (own) return issuesOf(own, value).length === 0;
    return issuesOf(standard, value === undefined ? {} : { [name]: value }).every(
      ({ path: [first] = [] }) => ((first as { key?: unknown } | undefined)?.key ?? first) !== name,
    );
  };
  return { issuesOf: (object) => issuesOf(standard, object), acceptsField, hasObjectRules };
}

function issuesOf(standard: Standard, value: unknown): readonly Issue[] {
  const result = standard.validate(structuredClone(value));
  if (!isThenable(result)) return result.issues ?? [];
  result.then(undefined, () => {});
  throw new UsageError(
    'fromSchema() cannot honour a rule that is asynchronous, or that throws, since edges are judged as the suite is defined.',
    'Give it the schema without that rule, and ask the whole schema in your check which answer to expect.',
  );
}
