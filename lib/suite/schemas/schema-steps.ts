import type { Mistake, SchemaDefinition, Site, SuiteDefinition } from '../../base/definition/definition.js';

/** What `.params(fromSchema(…))` adds to a suite: a param for each field, so that a covering array combines them. */
export function schemaSteps(
  { steps, wheres, schemaFields = [] }: SuiteDefinition,
  { fields, rules, problem }: SchemaDefinition,
  settings: unknown,
  site: Site,
): [change: Partial<SuiteDefinition>, mistakes: Mistake[]] {
  const mistakes = problem ? [{ ...problem, site }] : [];
  if (settings !== undefined)
    mistakes.push({
      problem: '.params() takes no settings beside a schema.',
      remedy: 'Pass them to fromSchema().',
      site,
    });
  const taken = fields.filter(({ name }) => steps.some((step) => 'name' in step && step.name === name));
  for (const { name } of taken)
    mistakes.push({
      problem: `The schema has the field "${name}", which is the name of an earlier step.`,
      remedy: "Rename that step, or pass { prefix: 'body.' } to fromSchema().",
      site,
    });
  const params = fields.flatMap((field) => (taken.includes(field) ? [] : { ...field, kind: 'param' as const, site }));
  const change = {
    steps: [...steps, ...params],
    wheres: [...wheres, ...rules.map((holds) => ({ holds, site }))],
    schemaFields: [...schemaFields, ...fields.map(({ name }) => name)],
  };
  return [change, mistakes];
}
