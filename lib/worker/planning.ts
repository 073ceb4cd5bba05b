import { NothingToRunError } from '../base/errors.js';
import { dataWarnings } from '../data/beside-suite.js';
import type { Mistake } from '../definition/definition.js';
import { bindSuite } from '../plan/bind.js';
import { Mistakes } from '../plan/mistakes.js';
import type { Plan } from '../plan/plan.js';
import { planSuites } from '../plan/planner.js';
import { type FoundSuite, readSources, readSuite, type SourceItems } from '../plan/read-suite.js';
import { shapeOf } from '../plan/shape.js';
import { SuiteSpace } from '../plan/suite-space.js';
import { SuiteIndex } from '../plan/walk-index.js';
import type { Requests } from '../protocol/protocol.js';
import { membersOf, slice } from '../space/ranges.js';
import { sourcesOf } from '../suite/resolve/resolve.js';
import { nameId } from '../values/ids.js';
import type { ErrorReader } from '../walk/error-reader.js';

export function suiteNamed(found: FoundSuite[], name: string): FoundSuite | undefined {
  return found.find(({ definition }) => nameId(String(definition.name)) === name);
}

export async function plan(
  all: FoundSuite[],
  { files, setupFiles, selection, earlier }: Requests['plan'][0],
  errors: ErrorReader,
): Promise<Plan> {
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
  for (const found of wanted) {
    try {
      const items = sources.get(found);
      const space = earlier ? await spaceAgain(found, earlier) : items && new SuiteSpace(readSuite(found, items, true));
      if (space) spaces.push(space);
    } catch (error) {
      gather(error);
    }
  }
  if (mistakes.length > 0) throw new Mistakes(mistakes);
  if (all.length === 0)
    throw new NothingToRunError(
      `No suite is exported by ${files.join(', ')}.`,
      "Export one: export const example = suite('example')…",
    );
  const planned = planSuites(spaces, selection, { files, setupFiles });
  return { ...planned, warnings: [...dataWarnings, ...planned.warnings], fromEarlierRun: earlier !== undefined };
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

/** Today's code with an earlier plan's options, limited to that plan's `walks`. */
async function spaceAgain(found: FoundSuite, earlier: Plan): Promise<SuiteSpace | undefined> {
  const before = earlier.suites.find(({ name }) => suiteNamed([found], name));
  const walks = before ? slice(earlier.walks, before.first, before.first + before.count) : [];
  if (!before || walks.length === 0) return undefined;
  const resolved = await bindSuite(found, before, false);
  const index = new SuiteIndex(before);
  const places = resolved.dimensions.map(({ name }) => before.dimensions.findIndex((each) => each.name === name));
  const rows = Array.from(membersOf(walks), (number) => {
    const digits = index.digitsOf(number);
    return places.map((place) => digits[place] ?? 0);
  });
  return new SuiteSpace({ resolved, shape: shapeOf(resolved, found.file, before.sources, true) }, rows);
}
