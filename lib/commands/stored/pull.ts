import { UsageError } from '../../base/errors.js';
import { inOrder } from '../../base/in-order.js';
import { makeOutputDir } from '../../project/project.js';
import { bundleKey, hashesOf } from '../../store/bundles.js';
import { FolderStore } from '../../store/folder-store.js';
import { LARGE_FILES } from '../../store/large-files.js';
import { isOver } from '../../store/read/turn-work.js';
import { openStore, type Place } from '../inputs/place.js';
import { runIn } from './find-run.js';

const isPlainName = (name: string): boolean => /^\w[\w.-]*$/.test(name);

/** Copies a run, with its bundle and package archives, into a folder, by default the project's own store. */
export async function pullRun(
  place: Place,
  id: string,
  into?: string,
): Promise<{ id: string; folder: string; isOver: boolean }> {
  const { project } = place;
  const run = await runIn(await openStore(place), id, place);
  const destination = new FolderStore(into ?? project.outputDir);
  if (destination.location === run.store.location)
    throw new UsageError(
      `Run ${run.id} is here already.`,
      'Name a walk to get its trace, or pass --out to copy the run elsewhere.',
    );
  if (into === undefined) makeOutputDir(project);

  const last = await run.lastTurn();
  const keysIn = async (folder: string): Promise<string[]> =>
    (await run.store.list(folder)).filter(isPlainName).map((name) => folder + name);
  const keys = [
    ...hashesOf(await run.record()).map(bundleKey),
    ...(await keysIn(run.folder)).filter((key) => !/\/(turns|files|run\.json)$/.test(key)),
    ...(await keysIn(run.folder + LARGE_FILES)),
  ];
  for await (const inTurn of inOrder(await keysIn(`${run.folder}turns/`), (folder) => keysIn(`${folder}/`)))
    keys.push(...inTurn);

  const copy = async (key: string): Promise<void> => {
    const bytes = await run.store.get(key);
    if (bytes) await destination.put(key, bytes);
  };
  for await (const _ of inOrder(keys, copy));
  // The run's record is copied last, so that a copy that was cut short does not count as a run.
  await copy(`${run.folder}run.json`);
  return { id: run.id, folder: destination.location, isOver: isOver(last) };
}
