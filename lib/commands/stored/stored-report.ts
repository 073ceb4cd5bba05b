import { shardOf } from '../../plan/select/shards.js';
import type { RunError } from '../../results/details.js';
import type { Failure, Summary } from '../../results/summary.js';
import { type WalkResult, walkResultOf, withWalks } from '../../results/walk-result.js';
import { includes, membersOf } from '../../search/space/ranges.js';
import { withOwnBaseline } from '../../store/baseline/compare.js';
import { differingVariables, mergeResults } from '../../store/read/merge-results.js';
import { resultOf, type StoredResult } from '../../store/read/run-result.js';
import { type RunResults, readResults } from '../../store/read/run-results.js';
import { summarize } from '../../store/read/summarize.js';
import { isOver } from '../../store/read/turn-work.js';
import type { Turn } from '../../store/records.js';
import { type Listener, notify } from '../inputs/listener.js';
import type { Place } from '../inputs/place.js';
import { type BaselineOptions, baselineOptionsOf } from '../inputs/request.js';
import { type GatheredRun, gatherRuns } from './gather-runs.js';

/** The result of one stored run, or of several shards merged. With `alone`, a shard is taken by itself. */
export async function readReport(
  place: Place,
  names: readonly string[],
  { alone = false, ...options }: BaselineOptions & { alone?: boolean },
  listener: Listener,
): Promise<StoredResult> {
  const { baseline, failOn } = baselineOptionsOf(options);
  const gathered = await gatherRuns(names, place, alone);
  const isShard = (await gathered[0].run.record()).shard !== undefined && !alone;
  const stored = await (isShard ? merged(gathered, place, listener) : single(gathered[0]));
  if (baseline === undefined && failOn === undefined) return stored;
  return (await import('../history/compare-stored.js')).compareStored(stored, place, { baseline, failOn }, listener);
}

/** Reads a run as far as it has come. A run that has not ended gets an error, so that it cannot pass. */
async function readSoFar({ run }: GatheredRun): Promise<{ results: RunResults; last: Turn; summary?: Summary }> {
  const last = await run.lastTurn();
  const results = await readResults(run, last);
  if (isOver(last)) return { results, last, summary: await run.summary() };
  results.errors.push({
    kind: 'infrastructure',
    message: `Run ${run.id} has not ended: it is going on, or was cut short.`,
    remedy: 'Wait for it with `combwalk attach`, or finish it with `combwalk resume`.',
  });
  return { results, last };
}

async function single(gathered: GatheredRun): Promise<StoredResult> {
  const { run, outputDir } = gathered;
  const turn = await run.lastTurn();
  const stored = isOver(turn) && (await run.summary());
  if (stored) return { ...resultOf(stored, run, turn), outputDir };
  const { results, last } = await readSoFar(gathered);
  const summary = { ...(await summarize(results)), elapsedMs: last.at - results.record.startedAt };
  return { ...resultOf(await withOwnBaseline(results, summary), run, last), outputDir };
}

async function merged(gathered: GatheredRun[], place: Place, listener: Listener): Promise<StoredResult> {
  const shards = [];
  for (const each of gathered) shards.push({ ...each, ...(await readSoFar(each)) });
  const parts = shards.map(({ results }) => results);
  const records = parts.map(({ record }) => record);
  const differing = differingVariables(records);
  if (differing.length > 0)
    notify(
      listener,
      `The shards ran with different values of ${differing.join(', ')}, so each walk saw only one of them.`,
    );
  // A run of release 0.1 has only its bundle's hash, which can differ between machines for the same source.
  if (parts.some(({ index }) => !index.plan.source) && new Set(records.map(({ bundle }) => bundle)).size > 1)
    notify(listener, 'The shards have the same plan, but may not all have run the same code.');
  const results = mergeResults(parts);
  results.errors.push(...missingShardErrors(parts, results), ...mixedSourceErrors(parts));

  if (results.coverageParts.length > 0)
    results.mergedCoverage = await (await import('./merge-coverage.js')).mergeCoverage(
      results,
      place.project.root,
      listener,
    );
  const whole = await summarize(results);
  const withShard = (failure: Failure): Failure => {
    const shard = parts.findIndex(({ index }) => includes(index.plan.walks, failure.detail.walk));
    return { ...failure, detail: { ...failure.detail, shard } };
  };
  const summary: Summary = {
    ...whole,
    failures: whole.failures.map(withShard),
    flaky: whole.flaky.map(withShard),
    // Shards run side by side, so the slowest shard gives the time.
    elapsedMs: Math.max(
      ...shards.map(({ summary, last, results }) => summary?.elapsedMs ?? last.at - results.record.startedAt),
    ),
    passes: Math.max(...shards.map(({ last }) => last.pass.number + 1)),
    stopped: shards.find(({ last }) => last.stopping)?.last.stopping,
    shards: shards.map(({ results: { record, table, index }, outputDir }) => ({
      ...(record.shard as { index: number; total: number }),
      runId: record.id,
      outputDir,
      missing: table.tally(index.plan.walks).missing ?? 0,
    })),
  };
  async function* walks(): AsyncGenerator<WalkResult> {
    const { index, table } = results;
    for (const walk of membersOf(index.plan.walks)) yield walkResultOf(index, walk, table.endingAt(walk));
  }
  return {
    result: withWalks(await withOwnBaseline(results, summary), walks),
    runs: shards.map(({ run, last }) => ({ run, last })),
  };
}

/** Reports shards that ran different code: together they do not show that either version passes. */
function mixedSourceErrors(parts: RunResults[]): RunError[] {
  const [first, ...rest] = parts.filter(({ index }) => index.plan.source);
  const nameOf = ({ record: { shard } }: RunResults): string => `${shard?.index}/${shard?.total}`;
  const others = rest.filter(({ index }) => index.plan.source !== first.index.plan.source).map(nameOf);
  if (others.length === 0) return [];
  return [
    {
      kind: 'infrastructure',
      message: `Shard ${nameOf(first)} loaded other source files than ${others.length > 1 ? 'shards' : 'shard'} ${others.join(', ')}.`,
      remedy: 'Run every shard on the same commit.',
    },
  ];
}

/** A shard with no walks stores no run, so such a shard does not count as missing. */
function missingShardErrors(parts: RunResults[], { index: { plan } }: RunResults): RunError[] {
  const total = parts[0].record.shard?.total ?? 1;
  const given = new Set(parts.map(({ record }) => record.shard?.index));
  const absent = Array.from({ length: total }, (_, at) => at + 1).filter(
    (index) => !given.has(index) && (plan.fromEarlierRun || shardOf(plan, { index, total }, true).length > 0),
  );
  if (absent.length === 0) return [];
  return [
    {
      kind: 'infrastructure',
      message: `${absent.length > 1 ? 'Shards' : 'Shard'} ${absent.map((index) => `${index}/${total}`).join(', ')} ${absent.length > 1 ? 'are' : 'is'} missing.`,
      remedy: "Give `combwalk report` every shard's run or output folder, or pass --alone for the report of one shard.",
    },
  ];
}
