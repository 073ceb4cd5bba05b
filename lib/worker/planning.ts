import type { Mistake } from '../base/definition/definition.js';
import { NothingToRunError } from '../base/errors.js';
import { nameId } from '../base/values/ids.js';
import { withOrdinal } from '../base/values/moves.js';
import { Mistakes } from '../plan/mistakes.js';
import { withinEarlier } from '../plan/permitted.js';
import type { Plan } from '../plan/plan.js';
import { planSuites } from '../plan/planner.js';
import { type FoundSuite, type ReadSuite, readSources, readSuite, type SourceItems } from '../plan/read-suite.js';
import { spaceAgain } from '../plan/space-again.js';
import { SuiteSpace } from '../plan/suite-space.js';
import { sourcesOf } from '../suite/resolve/resolve.js';
import type { Requests } from './protocol/protocol.js';
import type { ErrorReader } from './walk/error-reader.js';

/** Suites by the names that plans have for them. */
export function suitesByName(found: FoundSuite[]): Map<string, FoundSuite> {
  return new Map(found.map((each) => [nameId(String(each.definition.name)), each]));
}

/** Also gives the suites that it has read, by name, which this worker need not resolve again to run them. */
export async function plan(
  all: FoundSuite[],
  { files, setupFiles, selection: given, earlier }: Requests['plan'][0],
  errors: ErrorReader,
): Promise<{ plan: Plan; suites: Map<string, ReadSuite> }> {
  const selection = { ...given, ids: given.ids?.map(withOrdinal) };
  const spaces: SuiteSpace[] = [];
  const mistakes: Mistake[] = [];
  const gather = (error: unknown): undefined => {
    if (!(error instanceof Mistakes)) throw error;
    mistakes.push(...error.mistakes);
  };
  const wanted = atLines(all, selection.lines ?? {}, errors);
  // All sources are read first, since a source may declare a secret that another suite's ids would show.
  const sources = new Map<FoundSuite, SourceItems | undefined>();
  const read = async ({ definition, folder }: FoundSuite): Promise<SourceItems> =>
    readSources(sourcesOf(definition), folder);
  for (const found of earlier ? [] : wanted) sources.set(found, await read(found).catch(gather));
  for (const [found, items] of sources) {
    try {
      if (items) spaces.push(new SuiteSpace(readSuite(found, items, true, selection.ids)));
    } catch (error) {
      gather(error);
    }
  }
  const suites = new Map(spaces.map(({ resolved, shape }) => [shape.name, { resolved, shape }]));
  const gone: string[] = [];
  const byName = suitesByName(wanted);
  for (const before of earlier?.suites ?? []) {
    const again = await spaceAgain(earlier as Plan, before, byName.get(before.name)).catch(gather);
    if (again?.space) spaces.push(again.space);
    if (again?.gone) gone.push(again.gone);
  }
  if (mistakes.length > 0) throw new Mistakes(mistakes);
  if (all.length === 0 && gone.length === 0)
    throw new NothingToRunError(
      `No suite is exported by ${files.join(', ')}.`,
      "Export one: export const example = suite('example')…",
    );
  const repeat = selection.repeat ?? (earlier && earlier.suites[0].repeat / (earlier.suites[0].sequences ?? 1));
  const planned = planSuites(spaces, { ...selection, repeat }, { files, setupFiles });
  const whole = {
    ...(earlier ? withinEarlier(planned, earlier) : planned),
    warnings: planned.warnings,
    fromEarlierRun: earlier !== undefined,
    gone: gone.length > 0 ? gone : undefined,
  };
  return { plan: whole, suites };
}

/** `file:line` stands for the last suite that starts at or before that line. */
function atLines(all: FoundSuite[], lines: Record<string, number[]>, errors: ErrorReader): FoundSuite[] {
  const lineOf = ({ definition }: FoundSuite): number => errors.locate(undefined, definition.site)?.line ?? 0;
  return all.filter((found) => {
    const wanted = lines[found.file];
    if (!wanted) return true;
    const starts = all.filter(({ file }) => file === found.file).map(lineOf);
    return wanted.some((line) => Math.max(...starts.filter((start) => start <= line)) === lineOf(found));
  });
}
