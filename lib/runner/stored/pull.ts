import { UsageError } from '../../base/errors.js';
import { inOrder } from '../../base/in-order.js';
import { isOver } from '../../engine/decide/turns.js';
import { makeOutputDir, openProject } from '../../project/project.js';
import type { Trace } from '../../results/trace.js';
import { traceOf } from '../../runs/trace-of.js';
import { bundleKey } from '../../store/bundles.js';
import { FolderStore } from '../../store/folder-store.js';
import { openStore, type PlaceOptions } from '../backends.js';
import { findRun, findWalk, runIn } from './find-run.js';

/** Reads one walk's trace from a run, by default the newest. It fetches only the records that hold that walk. */
export async function trace(walk: string | number, options: PlaceOptions & { run?: string } = {}): Promise<Trace> {
  const run = await findRun(await openProject(options), options, options.run);
  return traceOf(run, await findWalk(run, walk));
}

const isPlainName = (name: string): boolean => /^\w[\w.-]*$/.test(name);

/** Copies a run and its bundle into a folder, by default the project's own store. */
export async function pullRun(
  id: string,
  options: PlaceOptions,
  into?: string,
): Promise<{ id: string; folder: string; isOver: boolean }> {
  const project = await openProject(options);
  const run = await runIn(
    await openStore(project, options),
    id,
    project.config.on ? '' : ' Say where it ran, with --on aws or --on localstack.',
  );
  const target = new FolderStore(into ?? project.outputDir);
  if (target.location === run.store.location)
    throw new UsageError(
      `Run ${run.id} is here already.`,
      'Name a walk to get its trace, or pass --out to copy the run elsewhere.',
    );
  if (into === undefined) makeOutputDir(project);

  const last = await run.lastTurn();
  const keysIn = async (folder: string): Promise<string[]> =>
    (await run.store.list(folder)).filter(isPlainName).map((name) => folder + name);
  const keys = [
    bundleKey((await run.record()).bundle),
    ...(await keysIn(run.folder)).filter((key) => !/\/(turns|run\.json)$/.test(key)),
  ];
  for await (const inTurn of inOrder(await keysIn(`${run.folder}turns/`), (folder) => keysIn(`${folder}/`)))
    keys.push(...inTurn);

  const copy = async (key: string): Promise<void> => {
    const bytes = await run.store.get(key);
    if (bytes) await target.put(key, bytes);
  };
  for await (const _ of inOrder(keys, copy));
  // Last, so that a copy that was cut short is no run.
  await copy(`${run.folder}run.json`);
  return { id: run.id, folder: target.location, isOver: isOver(last) };
}
