import { formatCount } from '../base/counts.js';
import { UsageError } from '../base/errors.js';
import { prefixesOf } from '../search/space/prefixes.js';
import { firstFrom, type Ranges, sizeOf, slice } from '../search/space/ranges.js';
import type { WalkSet } from '../search/space/walk-set.js';
import type { SuitePlan, SuiteShape } from './plan.js';
import { leadingCountOf, routeOf } from './route.js';
import { SuiteIndex } from './walk-index.js';

const MAX_BRANCHES = 100_000;

/** Orders a suite's walks depth first by their serial picks, so that every branch is one range of numbers. */
export function serialTreeOf(suite: SuiteShape, set: WalkSet): Pick<SuitePlan, 'serials' | 'spans'> {
  const serials: SuitePlan['serials'] = [];
  const positions = new Map<string, number>();
  const root: Branch = { spans: [], children: new Map() };
  let branches = 0;
  let rank = 0;

  for (const [digits, count] of prefixesOf(set, leadingCountOf(suite))) {
    const path: number[] = [];
    let branch = root;
    for (const { name, id = '', serial } of routeOf(suite, digits)) {
      if (!serial) continue;
      const key = `${name}\n${id}`;
      if (!positions.has(key)) positions.set(key, serials.push({ name, id, ...serial }) - 1);
      const position = positions.get(key) as number;
      if (!branch.children.has(position)) {
        branch.children.set(position, { spans: [], children: new Map() });
        if (++branches > MAX_BRANCHES) throw tooManyBranches(suite);
      }
      branch = branch.children.get(position) as Branch;
      path.push(position);
    }
    const last = branch.spans.at(-1);
    if (last && last.rank + last.count === rank) last.count += Number(count);
    else branch.spans.push({ rank, count: Number(count), path });
    rank += Number(count);
  }
  return { serials, spans: spansOf(root) };
}

interface Branch {
  /** The walks that have no further serial action. */
  spans: SuitePlan['spans'];
  children: Map<number, Branch>;
}

function spansOf({ spans, children }: Branch): SuitePlan['spans'] {
  return [...spans, ...[...children.values()].flatMap(spansOf)];
}

function tooManyBranches({ name }: SuiteShape): UsageError {
  return new UsageError(
    `Suite "${name}" has more than ${formatCount(MAX_BRANCHES)} serial branches, which run one after another.`,
    'Add .cover(2), or give its serial actions fewer options.',
  );
}

/** What it takes to run a suite's walks. */
export interface TreeSize {
  passes: number;
  /** How often serial actions run. */
  branches: number;
  /** The most walks that wait at the first barrier in one pass. */
  waiting: number;
}

/** `some` narrows the suite to a shard. */
export function sizeOfTree(plan: SuitePlan, some?: Ranges): TreeSize {
  // A plan that is only listed may have numbers too large to be exact, so a whole suite is numbered from 0.
  const suite = new SuiteIndex(some ? plan : { ...plan, first: 0 });
  const walks = slice(some ?? [0, suite.end], suite.first, suite.end);
  const size = { passes: 0, branches: 0, waiting: 0 };
  for (let first = firstFrom(walks, 0); first !== undefined; size.passes++) {
    const end = suite.passEnd(walks, first);
    let before: number[] = [];
    let waiting = 0;
    while (first !== undefined && first < end) {
      const path = suite.pathOf(first);
      const next = Math.min(end, suite.spanEnd(first));
      const differsAt = path.findIndex((pick, at) => pick !== before[at]);
      size.branches += differsAt < 0 ? 0 : path.length - differsAt;
      waiting += path.length > 0 ? sizeOf(slice(walks, first, next)) : 0;
      before = path;
      first = firstFrom(walks, next);
    }
    size.waiting = Math.max(size.waiting, waiting);
  }
  return size;
}
