import type { SuiteDefinition } from '../base/definition/definition.js';
import { EXIT, isCombwalkError, messageOf } from '../base/errors.js';
import { type ResolvedSuite, resolveSuite, type SourceUse } from '../suite/resolve/resolve.js';
import { readSource } from '../suite/resolve/sources.js';
import { arbitraryMistakes } from './generated-code.js';
import { Mistakes } from './mistakes.js';
import type { SuiteShape } from './plan.js';
import { poolMistakes } from './pool-items.js';
import { takeSequencesFrom } from './sequence-code.js';
import { twinSerialMistakes } from './serial-identity.js';
import { walkServerMistakes } from './servers.js';
import { encodeItem, shapeOf } from './shape.js';

/** An exported suite and where it is. */
export interface FoundSuite {
  definition: SuiteDefinition;
  /** The suite's file, as a key into the bundle, and that file's folder on this machine. */
  file: string;
  folder: string;
}

/** A suite's code beside its description. The two have the same steps, dimensions and options, in the same order. */
export interface ReadSuite {
  resolved: ResolvedSuite;
  shape: SuiteShape;
}

export type SourceItems = Map<string, { use: SourceUse; items: unknown[] }>;

/** Reads these sources of a suite. The result is a promise only if one of them is asynchronous. */
export function readSources(uses: SourceUse[], folder: string): SourceItems | Promise<SourceItems> {
  const reads = uses.map((use) => {
    const entry = (items: unknown[]): [string, { use: SourceUse; items: unknown[] }] => [use.key, { use, items }];
    const fail = (error: unknown): never => {
      // A test runner's error (`isWhole`) needs no step's name before it, and finding no test file has an exit code of its own.
      if (isCombwalkError(error) && ('isWhole' in error || error.exitCode === EXIT.nothingToRun)) throw error;
      const { problem, remedy } = isCombwalkError(error)
        ? error
        : { problem: messageOf(error), remedy: 'Correct the source.' };
      throw new Mistakes([{ problem: `${use.owner} could not read its options: ${problem}`, remedy, site: use.site }]);
    };
    try {
      const items = readSource(use.source, folder);
      return Array.isArray(items) ? entry(items) : items.then(entry, fail);
    } catch (error) {
      return fail(error);
    }
  });
  return reads.every(Array.isArray)
    ? new Map(reads as [string, { use: SourceUse; items: unknown[] }][])
    : Promise.all(reads).then((all) => new Map(all));
}

/** Some mistakes are looked for only while planning, so that a run which was stored with them can still be stopped and resumed. */
export function refuseMistakes(suite: ResolvedSuite): void {
  const mistakes = [
    ...suite.mistakes,
    ...twinSerialMistakes(suite),
    ...poolMistakes(suite),
    ...walkServerMistakes(suite),
    ...arbitraryMistakes(suite),
  ];
  if (mistakes.length > 0) throw new Mistakes(mistakes);
}

/** Resolves a suite on the items of its sources. With `toStore`, the shape holds those items, encoded. `ids` may spell out sequences. */
export function readSuite(
  { definition, file }: FoundSuite,
  sources: SourceItems,
  toStore: boolean,
  ids: readonly string[] = [],
): ReadSuite {
  const resolved = resolveSuite(definition, ({ key }) => sources.get(key)?.items);
  refuseMistakes(resolved);
  takeSequencesFrom(resolved, ids);
  const nested = [...sources].filter(([, { use }]) => toStore && use.isNested);
  const stored = nested.map(([key, { use, items }]) => [
    key,
    items.map((item) => encodeItem(use.owner, item, use.site)),
  ]);
  return { resolved, shape: shapeOf(resolved, file, Object.fromEntries(stored), toStore) };
}
