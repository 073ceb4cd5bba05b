// Finds the runs that `report` is given, and checks that they belong together.

import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { UsageError } from '../../base/errors.js';
import { FolderStore } from '../../store/folder-store.js';
import type { RunStore } from '../../store/run-store.js';
import type { Place } from '../inputs/place.js';
import { findRun, recentRuns, runIn } from './find-run.js';

/** How far below a given folder output folders are looked for: `artifacts/shard-1/packages/api/.combwalk`. */
const MAX_DEPTH = 4;

export interface GatheredRun {
  run: RunStore;
  /** The output folder that holds it, if it was found through one. */
  outputDir?: string;
}

/** Each name is a run's id, `latest`, a run's folder, an output folder, or a folder that holds output folders. */
export async function gatherRuns(names: readonly string[], place: Place, alone: boolean): Promise<GatheredRun[]> {
  const { cwd } = place.project;
  const withOtherShards = async (newest: RunStore, isGiven: boolean): Promise<RunStore[]> =>
    alone ? [newest] : withSiblings(newest, isGiven);
  const gathered: GatheredRun[] = [];
  for (const name of names.length > 0 ? names : ['latest']) {
    const folder = resolve(cwd, name);
    const add = (runs: RunStore[], outputDir?: string): void =>
      void gathered.push(...runs.map((run) => ({ run, outputDir: outputDir && (relative(cwd, outputDir) || '.') })));
    if (name === 'latest') add(await withOtherShards(await findRun(place, name), false));
    else if (existsSync(join(folder, 'run.json')) && basename(dirname(folder)) === 'runs')
      add([await runIn(new FolderStore(resolve(folder, '../..')), basename(folder))], resolve(folder, '../..'));
    else if (/[\\/.]/.test(name) || isFolder(folder))
      for (const each of outputFoldersIn(folder, name))
        add(await withOtherShards(await runIn(new FolderStore(each), undefined), true), each);
    else add([await findRun(place, name)]);
  }
  if (gathered.length === 1) return gathered;
  if (alone) throw new UsageError(`--alone takes one run, and there are ${gathered.length}.`, 'Name one.');
  return inShardOrder(gathered);
}

function isFolder(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;
}

function outputFoldersIn(folder: string, name: string): string[] {
  const search = (parent: string, depth: number): string[] => {
    const runs = join(parent, 'runs');
    if (isFolder(runs) && readdirSync(runs).some((id) => existsSync(join(runs, id, 'run.json')))) return [parent];
    if (depth === MAX_DEPTH) return [];
    return readdirSync(parent, { withFileTypes: true })
      .filter((entry) => entry.isDirectory() && !['node_modules', '.git'].includes(entry.name))
      .flatMap((entry) => search(join(parent, entry.name), depth + 1));
  };
  const found = isFolder(folder) ? search(folder, 0) : [];
  if (found.length > 0) return found;
  throw new UsageError(
    isFolder(folder) ? `There is no run in ${name}.` : `${name} is not a folder.`,
    'Give a run\'s id, or an unpacked output folder, which has "runs" in it. GitHub\'s upload-artifact leaves out .combwalk unless include-hidden-files is set.',
  );
}

/** A text that is equal for all the shards of one plan. */
async function planKeyOf(run: RunStore): Promise<string> {
  const [{ shard }, { plan }] = await Promise.all([run.record(), run.index()]);
  return JSON.stringify([shard?.total, plan.suites, plan.fromEarlierRun]);
}

async function codeOf(run: RunStore): Promise<string> {
  return (await run.index()).plan.source ?? (await run.record()).bundle;
}

/**
 * A shard, with the other shards of its plan from the same store. In a folder that the user named (`isGiven`), every such shard
 * counts. The project's own store also holds old runs, so there the search takes each shard once, and stops at an unrelated run.
 */
export async function withSiblings(newest: RunStore, isGiven: boolean): Promise<RunStore[]> {
  const { shard } = await newest.record();
  if (!shard) return [newest];
  const code = await codeOf(newest);
  const key = await planKeyOf(newest);
  const found: RunStore[] = [];
  const indexes = new Set<number>();
  for await (const run of recentRuns(newest.store)) {
    const record = await run.record();
    const index = record.shard && (await planKeyOf(run)) === key ? record.shard.index : undefined;
    if (!isGiven && (index === undefined || (await codeOf(run)) !== code || indexes.size === shard.total)) break;
    if (index === undefined) continue;
    if (isGiven || !indexes.has(index)) found.push(run);
    indexes.add(index);
  }
  return found;
}

async function inShardOrder(gathered: GatheredRun[]): Promise<GatheredRun[]> {
  const nameOf = ({ run, outputDir }: GatheredRun): string => `${run.id}${outputDir ? ` in ${outputDir}` : ''}`;
  const byIndex = new Map<number, GatheredRun>();
  const key = await planKeyOf(gathered[0].run);
  for (const each of gathered) {
    const { shard } = await each.run.record();
    if (!shard)
      throw new UsageError(
        `Run ${nameOf(each)} is no shard, so it cannot be merged.`,
        'Report it by itself, or make the runs with --shard.',
      );
    const { total } = (await gathered[0].run.record()).shard ?? shard;
    if ((await planKeyOf(each.run)) !== key)
      throw new UsageError(
        `Runs ${nameOf(gathered[0])} and ${nameOf(each)} are shards of different plans${total === shard.total ? '' : `: one of ${total}, and one of ${shard.total}`}.`,
        'Give every shard the same code, files, filters, --seed and number of shards.',
      );
    const twin = byIndex.get(shard.index);
    if (twin)
      throw new UsageError(
        `Shard ${shard.index}/${shard.total} is given twice: as ${nameOf(twin)}, and as ${nameOf(each)}.`,
        'Name one run for each shard, by its id or by its folder under runs/.',
      );
    byIndex.set(shard.index, each);
  }
  return [...byIndex].sort(([a], [b]) => a - b).map(([, each]) => each);
}
