import { failsTheRun } from '../../results/ending.js';
import { forEachPacked, scoreOf } from '../../results/outcome-table.js';
import { append, type Ranges, sizeOf } from '../../search/space/ranges.js';
import type { RunResults } from '../../store/read/run-results.js';
import { workOf } from '../../store/read/turn-work.js';
import type { Commit, Turn } from '../../store/records.js';
import type { Bar, Timeline } from './page-data.js';

/** With more bars or lanes than these, neighbouring ones are drawn as one. */
const MAX_BARS = 4000;
const MAX_LANES = 200;

/** What the timeline needs of one commit. */
export interface Attempt extends Pick<Commit, 'startedAt' | 'endedAt' | 'worker'> {
  turn: Turn;
  shard: number;
  walks: number;
  /** The walks that failed or were blocked in it, and whether its serial action failed. */
  failing: Ranges;
  blocked: number;
  hasActionFailed: boolean;
}

export function attemptOf(commit: Commit, turn: Turn, shard: number): Attempt {
  const { startedAt, endedAt, worker, waiting, lost, serial } = commit;
  const { tally } = scoreOf(commit.outcomes);
  const failing: Ranges = [];
  forEachPacked(commit.outcomes, (first, end, ending) => failsTheRun(ending) && append(failing, first, end));
  const walks = Object.values(tally).reduce((sum, count) => sum + count, sizeOf(waiting) + sizeOf(lost));
  const hasActionFailed = serial !== undefined && serial.status !== 'done';
  return { turn, shard, startedAt, endedAt, worker, walks, failing, blocked: tally.blocked ?? 0, hasActionFailed };
}

/** Time counts from each run's first work. So merged shards start together, however long their machines were queued. */
export function timelineOf(attempts: Attempt[], parts: RunResults[]): Timeline {
  const lanes: Timeline['lanes'] = [];
  let [epochCount, peak] = [0, 0];
  for (const [shard, part] of parts.entries()) {
    const { record } = part;
    const own = attempts.filter((attempt) => attempt.shard === shard);
    const zero = own.reduce((least, { startedAt }) => Math.min(least, startedAt), Number.POSITIVE_INFINITY);
    const { epochs, serial, batches } = barsOf(own, part, zero);
    if (record.on === 'local' || record.on === 'ssh') startWhenFree(batches);
    const prefix = parts.length > 1 ? `${record.shard?.index}/${record.shard?.total} ` : '';
    const packed = pack(batches);
    lanes.push(
      { name: `${prefix}epochs`, kind: 'epochs', bars: epochs },
      { name: `${prefix}serial`, kind: 'serial', bars: serial },
      ...fold(packed).map((bars) => ({ name: `${prefix}batches`, kind: 'batches' as const, bars })),
    );
    epochCount += epochs.length;
    peak += packed.length;
  }
  const drawn = lanes.filter(({ bars }) => bars.length > 0);
  const total = drawn.reduce((sum, { bars }) => sum + bars.length, 0);
  const endMs = drawn.reduce((most, { bars }) => bars.reduce((end, { to }) => Math.max(end, to), most), 1);
  if (total > MAX_BARS) for (const lane of drawn) lane.bars = join(lane.bars, Math.ceil(MAX_BARS / drawn.length));
  return { lanes: drawn, endMs, epochs: epochCount, peak };
}

function barsOf(
  attempts: Attempt[],
  { index, table }: RunResults,
  zero: number,
): Record<'epochs' | 'serial' | 'batches', Bar[]> {
  const [epochs, serial, batches]: Bar[][] = [[], [], []];
  const hasWideFixtures = index.plan.scopes.some((scope) => scope !== 'walk');
  let epochKey = '';
  for (const { turn, startedAt, endedAt, worker, walks, failing, blocked, hasActionFailed } of attempts) {
    const { flaky = 0 } = table.tally(failing);
    const failed = Math.max(0, sizeOf(failing) - flaky - blocked) + Number(hasActionFailed);
    const from = Math.max(0, startedAt - zero);
    const span = { from, to: Math.max(from, endedAt - zero), worker, failed, flaky, blocked };
    const { kind, label, action, epoch } = workOf(turn, index);
    if (kind === 'fixtures' && hasWideFixtures) serial.push({ ...span, kind, label });
    if (kind === 'serial' || kind === 'undo')
      serial.push({ ...span, kind, label, short: kind === 'undo' ? kind : action?.id });
    if (kind === 'abandoning') batches.push({ ...span, kind: 'fixtures', label });
    if (kind === 'walks' && walks > 0) batches.push({ ...span, kind: 'batch', label, walks });
    if (!epoch) continue;
    if (epoch.key !== epochKey)
      epochs.push({ kind: 'epoch', from, to: span.to, label: epoch.label, walks: 0, failed: 0 });
    epochKey = epoch.key;
    absorb(epochs.at(-1) as Bar, { ...span, walks: action ? 0 : walks });
  }
  return { epochs, serial, batches };
}

/**
 * Starts each bar when its worker became free. A pool hands a worker its next batch while the last still runs, and that
 * wait is not work.
 */
function startWhenFree(batches: Bar[]): void {
  const freeAt = new Map<string | undefined, number>();
  for (const bar of batches.toSorted((a, b) => a.to - b.to)) {
    bar.from = Math.max(bar.from, freeAt.get(bar.worker) ?? 0);
    freeAt.set(bar.worker, bar.to);
  }
}

function absorb(bar: Bar, other: Pick<Bar, 'from' | 'to' | 'walks' | 'failed' | 'flaky' | 'blocked'>): void {
  bar.from = Math.min(bar.from, other.from);
  bar.to = Math.max(bar.to, other.to);
  if (other.walks) bar.walks = (bar.walks ?? 0) + other.walks;
  for (const key of ['failed', 'flaky', 'blocked'] as const) bar[key] = (bar[key] ?? 0) + (other[key] ?? 0);
}

/** Gives each bar a free lane, its worker's last if it can. So there are as many lanes as ran at once. */
function pack(bars: Bar[]): Bar[][] {
  const lanes: Bar[][] = [];
  const laneOf = new Map<string | undefined, Bar[]>();
  for (const bar of bars.toSorted((a, b) => a.from - b.from)) {
    const isFree = (lane: Bar[]): boolean => (lane.at(-1) as Bar).to <= bar.from;
    const last = laneOf.get(bar.worker);
    const lane = (last && isFree(last) ? last : lanes.find(isFree)) ?? lanes[lanes.push([]) - 1];
    lane.push(bar);
    laneOf.set(bar.worker, lane);
  }
  return lanes;
}

function fold(lanes: Bar[][]): Bar[][] {
  return groups(lanes, MAX_LANES).map((group) => group.flat().sort((a, b) => a.from - b.from));
}

function join(bars: Bar[], most: number): Bar[] {
  return groups(bars, most).map(([first, ...rest]) => {
    if (rest.length === 0) return first;
    const bar = { ...first, worker: undefined, joined: rest.length + 1 };
    for (const other of rest) absorb(bar, other);
    return bar;
  });
}

/** At most `most` groups of neighbours. */
function groups<Item>(items: Item[], most: number): Item[][] {
  const size = Math.max(1, Math.ceil(items.length / most));
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) => items.slice(at * size, (at + 1) * size));
}
