import { plural } from '../../base/counts.js';
import { batchOf, leftOutBy, type RunSuite, suitesOfShards, withShard } from '../../store/baseline/from-runs.js';
import type { Baseline, HistoryRecord } from '../../store/history/history-records.js';

export type FoundBaseline = Omit<Baseline, 'format' | 'failOn'>;

export function nameOfRun({ runId, origin }: HistoryRecord): string {
  return `run ${runId}${origin?.branch ? ` of ${origin.branch}` : ''}`;
}

/**
 * Builds a baseline from a branch's records, newest first. Each suite gets the latest finished run that ran it on this
 * project's committed code. If that run was filtered, earlier runs are added, back to one that was not. A sharded run
 * counts only once all its shards are found.
 */
export async function baselineOfBranch(
  branch: string,
  records: AsyncIterable<HistoryRecord>,
  { project, suites }: { project: string; suites: string[] },
  say: (notice: string) => void,
): Promise<FoundBaseline> {
  const open = new Set(suites);
  const found: RunSuite[] = [];
  const used: HistoryRecord[] = [];
  const shardsSoFar = new Map<string, HistoryRecord[]>();
  // The newest runs that could not be used, to tell the user why: one of this project, and one of any other.
  let uncommitted: HistoryRecord | undefined;
  let foreign: HistoryRecord | undefined;
  for await (const record of records) {
    if (!record.isFinished || !record.suites.some(({ name }) => open.has(name) || record.shard)) continue;
    if (record.project !== project) {
      foreign ??= record;
      continue;
    }
    if (record.origin?.uncommitted !== undefined) {
      if (used.length === 0) uncommitted ??= record;
      continue;
    }
    const shards = withShard(shardsSoFar.get(batchOf(record)) ?? [], record);
    const isWhole = shards.length === (record.shard?.total ?? 1);
    shardsSoFar.set(batchOf(record), isWhole ? [] : shards);
    const wanted = isWhole ? suitesOfShards(shards).filter(({ name }) => open.has(name)) : [];
    for (const suite of wanted) {
      found.push(
        leftOutBy(
          found.filter(({ name }) => name === suite.name),
          suite,
        ),
      );
      if (!suite.isFiltered) open.delete(suite.name);
    }
    if (wanted.length > 0) used.push(shards[0]);
    if (open.size === 0) break;
  }

  const [latest, ...earlier] = used;
  if (!latest)
    say(
      `Branch "${branch}" has no finished run of these suites that can be a baseline, so every failure counts as new.`,
    );
  const passedOver = uncommitted ?? (latest ? undefined : foreign);
  if (passedOver) say(whyPassedOver(passedOver, project));
  if (!latest) return { name: `branch ${branch}, which has no run`, suites: [] };
  const name = nameOfRun(latest) + (earlier.length > 0 ? ` and ${plural(earlier.length, 'earlier run')}` : '');
  return { name, runId: latest.runId, suites: found };
}

function whyPassedOver({ runId, project, origin }: HistoryRecord, own: string): string {
  const lead = `Run ${runId} is no baseline, since`;
  if (project === undefined) return `${lead} an earlier release made it. Run the branch again.`;
  if (project !== own)
    return `${lead} it is of the project "${project}", and this is "${own}". If they are one, set \`project\` in the config.`;
  return `${lead} its code may not have been committed: ${origin?.uncommitted}. Run the branch on a clean checkout.`;
}
