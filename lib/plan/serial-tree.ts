import { formatCount } from '../base/counts.js';
import { UsageError } from '../base/errors.js';
import { prefixesOf } from '../space/prefixes.js';
import { type Ranges, sizeOf, slice } from '../space/ranges.js';
import type { WalkSet } from '../space/walk-set.js';
import type { SuitePlan, SuiteShape } from './plan.js';
import { leadingCountOf, routeOf } from './route.js';

const MAX_BRANCHES = 100_000;

/** Orders a suite's walks depth first by their serial picks, so that every branch is one range of numbers. */
export function serialTreeOf(suite: SuiteShape, set: WalkSet): Pick<SuitePlan, 'serials' | 'spans'> {
  const serials: SuitePlan['serials'] = [];
  const places = new Map<string, number>();
  const root: Branch = { spans: [], children: new Map() };
  let branches = 0;
  let rank = 0;

  for (const [digits, count] of prefixesOf(set, leadingCountOf(suite))) {
    const path: number[] = [];
    let branch = root;
    for (const { name, id = '', serial } of routeOf(suite, digits)) {
      if (!serial) continue;
      const key = `${name}\n${id}`;
      if (!places.has(key)) places.set(key, serials.push({ name, id, ...serial }) - 1);
      const place = places.get(key) as number;
      if (!branch.children.has(place)) {
        branch.children.set(place, { spans: [], children: new Map() });
        if (++branches > MAX_BRANCHES) throw tooManyBranches(suite);
      }
      branch = branch.children.get(place) as Branch;
      path.push(place);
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

/** How often serial actions run, and how many walks wait at the first barrier. `walks` narrows the suite to a shard. */
export function sizeOfTree({ spans, repeat, first }: SuitePlan, walks?: Ranges): { branches: number; waiting: number } {
  const size = { branches: 0, waiting: 0 };
  let before: number[] = [];
  let start = first;
  for (const { path, count } of spans) {
    const taken = walks ? sizeOf(slice(walks, start, start + count * repeat)) : count * repeat;
    start += count * repeat;
    if (taken === 0) continue;
    const differsAt = path.findIndex((pick, at) => pick !== before[at]);
    size.branches += differsAt < 0 ? 0 : path.length - differsAt;
    size.waiting += path.length > 0 ? taken : 0;
    before = path;
  }
  return size;
}
