import { formatCount, plural } from '../../base/counts.js';
import { UsageError } from '../../base/errors.js';
import type { Plan } from '../../plan/plan.js';
import { sizeOfTree } from '../../plan/serial-tree.js';
import { WalkIndex } from '../../plan/walk-index.js';
import { membersOf, sizeOf, slice } from '../../search/space/ranges.js';
import { oneLine } from '../text.js';
import { coverageText } from './coverage-text.js';

export interface PlanFacts {
  walks: bigint;
  /** Without retries. Each time that a suite starts over adds one. */
  passes: number;
  epochs: number;
  /** The most walks that wait at a barrier at once. */
  peakWaiting: bigint;
  suites: {
    name: string;
    file: string;
    walks: bigint;
    passes: number;
    epochs: number;
    peakWaiting: bigint;
    covers?: string;
  }[];
}

export function planFacts(plan: Plan): PlanFacts {
  const isWhole =
    plan.walks.length === 2 &&
    plan.walks[0] === 0 &&
    plan.walks[1] === plan.suites.reduce((sum, { count }) => sum + count, 0);
  const suites = plan.suites.flatMap((suite) => {
    const own = slice(plan.walks, suite.first, suite.first + suite.count);
    const walks = isWhole ? BigInt(suite.selected) * BigInt(suite.repeat) : BigInt(sizeOf(own));
    const { passes, branches, waiting } = sizeOfTree(suite, isWhole ? undefined : own);
    const peakWaiting = waiting === suite.count ? walks : BigInt(waiting);
    return walks > 0n
      ? {
          name: suite.name,
          file: suite.file,
          walks,
          passes,
          epochs: passes + branches,
          peakWaiting,
          covers: coverageText(suite, BigInt(suite.selected)),
        }
      : [];
  });
  const capped = new Set(plan.suites.flatMap((suite) => (suite.maxAtOnce ? suite.name : [])));
  const alone = suites.filter(({ name, epochs }) => epochs > 1 || capped.has(name));
  return {
    walks: suites.reduce((sum, { walks }) => sum + walks, 0n),
    passes: suites.reduce((sum, { passes }) => sum + passes - 1, 1),
    epochs: alone.reduce((sum, { epochs }) => sum + epochs, alone.length < suites.length ? 1 : 0),
    peakWaiting: suites.toSorted((a, b) => Number(b.peakWaiting - a.peakWaiting))[0].peakWaiting,
    suites,
  };
}

/** The column of passes is there only if some suite has several. */
export function planRows({ suites, passes: inAll }: PlanFacts): string[][] {
  return [
    ['suite', 'walks', ...(inAll > 1 ? ['passes'] : []), 'epochs', 'waiting', 'file', ''],
    ...suites.map(({ name, walks, passes, epochs, peakWaiting, file, covers = '' }) => [
      name,
      ...[walks, ...(inAll > 1 ? [passes] : []), epochs, peakWaiting].map(formatCount),
      oneLine(file),
      covers,
    ]),
  ];
}

export function planTotal({ walks, suites, passes, epochs, peakWaiting }: PlanFacts): string {
  const waiting = peakWaiting > 0n ? `; at most ${formatCount(peakWaiting)} wait at a serial action` : '';
  const inPasses = passes > 1 ? `, ${formatCount(passes)} passes` : '';
  return `${plural(walks, 'walk')} in ${plural(suites.length, 'suite')}${inPasses} and ${plural(epochs, 'epoch')}${waiting}`;
}

export function* idsOf(plan: Plan): Generator<string> {
  if (!Number.isSafeInteger(plan.walks.at(-1)))
    throw new UsageError('There are too many walks to number.', 'Narrow them with --pick or --strength.');
  const index = new WalkIndex(plan);
  for (const number of membersOf(plan.walks)) yield index.idOf(number);
}
