import { isOver } from '../../engine/decide/turns.js';
import { shardOf } from '../../plan/select/shards.js';
import { openProject } from '../../project/project.js';
import type { RunError } from '../../results/details.js';
import type { Failure, Summary } from '../../results/summary.js';
import { type RunResult, type WalkResult, walkResultOf, withWalks } from '../../results/walk-result.js';
import { mergeResults } from '../../runs/merge-results.js';
import { resultOf, withSources } from '../../runs/run-result.js';
import { type RunResults, readResults } from '../../runs/run-results.js';
import { summarize } from '../../runs/summarize.js';
import { includes, membersOf } from '../../space/ranges.js';
import type { Turn } from '../../store/records.js';
import type { PlaceOptions } from '../backends.js';
import type { FollowOptions } from '../run/carry-out.js';
import { type GatheredRun, gatherRuns } from './gather-runs.js';

/** Where `report` finds its runs, and how it reads them. */
export interface ReportOptions extends PlaceOptions, Pick<FollowOptions, 'onEvent'> {
  /** Takes a shard by itself, so that the others are not missed. */
  alone?: boolean;
}

/**
 * The result of a stored run, by default the newest, or of several shards merged. Each name is a run's id, or a folder
 * that holds runs.
 *
 * @example const { verdict } = await report(['shard-1', 'shard-2']);
 */
export async function report(names: readonly string[] = [], options: ReportOptions = {}): Promise<RunResult> {
  const { onProject, onEvent = () => {} } = options;
  // Only once there is a result, so that a wrong name empties no report.
  const project = await openProject({ ...options, onProject: undefined });
  const gathered = await gatherRuns(names, project, options);
  const isShard = (await gathered[0].run.record()).shard !== undefined && !options.alone;
  const result = await (isShard ? merged(gathered, onEvent) : single(gathered[0]));
  await onProject?.(project);
  onEvent({ type: 'end', summary: { ...result } });
  return result;
}

/** Reads a run as far as it has come. One that has not ended gets an error, which keeps it from passing. */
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

async function single(gathered: GatheredRun): Promise<RunResult> {
  const { run, outputDir } = gathered;
  const turn = await run.lastTurn();
  let summary = isOver(turn) ? await run.summary() : undefined;
  if (summary) return withSources(resultOf(summary, run), { runs: [{ run, last: turn }], outputDir });
  const { results, last } = await readSoFar(gathered);
  summary = { ...(await summarize(results)), elapsedMs: last.at - results.record.startedAt };
  return withSources(resultOf(summary, run), { runs: [{ run, last }], outputDir });
}

async function merged(gathered: GatheredRun[], onEvent: NonNullable<FollowOptions['onEvent']>): Promise<RunResult> {
  const shards = [];
  for (const each of gathered) shards.push({ ...each, ...(await readSoFar(each)) });
  const parts = shards.map(({ results }) => results);
  if (new Set(parts.map(({ record }) => record.bundle)).size > 1)
    onEvent({ type: 'notice', text: 'The shards have the same plan, but did not all run the same code.' });
  const results = mergeResults(parts);
  results.errors.push(...absenceOf(parts, results));

  const whole = await summarize(results);
  const withShard = (failure: Failure): Failure => {
    const shard = parts.findIndex(({ index }) => includes(index.plan.walks, failure.detail.walk));
    return { ...failure, detail: { ...failure.detail, shard } };
  };
  const summary: Summary = {
    ...whole,
    failures: whole.failures.map(withShard),
    flaky: whole.flaky.map(withShard),
    // Shards run side by side.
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
  return withSources(withWalks(summary, walks), { runs: shards.map(({ run, last }) => ({ run, last })) });
}

/** A shard that would have had no walk stores no run, and is not missed. */
function absenceOf(parts: RunResults[], { index: { plan } }: RunResults): RunError[] {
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
