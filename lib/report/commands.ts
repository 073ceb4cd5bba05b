import { command, type PlaceFlags } from '../base/command.js';
import type { Failure, Summary } from '../results/summary.js';

/** `replayFlags` are those of the walk's suite. They come last, since they may end in the runner's arguments. */
export function replayCommand(
  id: string,
  runId: string,
  place: PlaceFlags,
  { repeats = 1, replayFlags = [] }: { repeats?: number; replayFlags?: string[] } = {},
): string {
  return walkCommand('replay', id, runId, [
    ...place,
    ...(repeats > 1 ? ['--repeat', String(repeats)] : []),
    ...replayFlags,
  ]);
}

export function walkCommand(name: 'replay' | 'trace', id: string, runId: string, flags: PlaceFlags): string {
  // An id that starts with a hyphen would be read as a flag.
  return id.startsWith('-')
    ? command([name, '--run', runId, ...flags, '--', id], [])
    : command([name, id, '--run', runId], flags);
}

/** The run that holds a walk, and the flags that find it. Of merged shards, `shard` says which. */
export function runOfShard(
  { runId, shards }: Summary,
  place: PlaceFlags,
  shard = 0,
): [runId: string, place: PlaceFlags] {
  const own = shards?.[shard];
  return [own?.runId ?? runId, own?.outputDir === undefined ? place : ['--output-dir', own.outputDir]];
}

/**
 * The command that replays a failure's first example, as often as it takes to show a failure that comes by chance. `foundIn`
 * is the run of `explain` that has the example, if the summary's own run does not.
 */
export function replayOf(
  { suite, examples, detail, chance }: Failure,
  summary: Summary,
  place: PlaceFlags,
  foundIn?: string,
): string {
  const [runId, flags] = foundIn ? [foundIn, place] : runOfShard(summary, place, detail.shard);
  const { replayFlags } = summary.suites.find(({ name }) => name === suite) ?? {};
  return replayCommand(examples[0], runId, flags, { repeats: chance?.repeats, replayFlags });
}

/** The commands that run the missing walks. A shard that is missing as a whole has no run to resume. */
export function resumeCommands(summary: Summary, place: PlaceFlags): string[] {
  return (summary.shards ?? [summary.counts]).flatMap(({ missing }, shard) => {
    const [runId, flags] = runOfShard(summary, place, shard);
    return missing > 0 ? command(['resume', runId], flags) : [];
  });
}

/** `Run 20261225-0142-k3f9x2ab`, or what was merged. */
export function runName({ runId, shards }: Summary): string {
  return shards ? `Merged ${shards.length} of ${shards[0].total} shards` : `Run ${runId}`;
}
