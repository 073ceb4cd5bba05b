import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { type BundleFiles, hashOf, journalIn, SNAPSHOT_FILE, writeBundle } from '../../store/bundles.js';
import { CodeHold } from '../../store/code-hold.js';
import { FolderSettings } from '../loader/folder-settings.js';
import { Journal } from '../loader/journal.js';
import { isOnDisk } from '../loader/read-source.js';
import type { Snapshot } from '../loader/snapshot.js';
import { conditionsIn, ownConditions } from '../loader/specifiers.js';
import { makeOutputDir, type Project } from '../project.js';
import { type TracedCode, traceCode } from './trace-code.js';

/** The code of a local run: a snapshot of the project's own files. Installed packages stay where they are. */
export interface ProjectBundle extends Pick<TracedCode, 'inputs'> {
  hash: string;
  files: BundleFiles;
  /** The folder in which the bundle is unpacked. */
  folder: string;
  /** Keeps the bundle from being pruned until it is released, or this process ends. */
  hold: CodeHold;
}

export function bundleProject(
  project: Project,
  entries: readonly string[],
  nodeArgs: readonly string[],
): ProjectBundle {
  const { snapshot, inputs } = traceCode(project.root, entries, { conditions: conditionsIn(nodeArgs) });
  const files = { [SNAPSHOT_FILE]: snapshot };
  const hash = hashOf(files);
  makeOutputDir(project);
  const hold = new CodeHold(project.bundlesFolder);
  hold.add([hash]);
  return { hash, files, inputs, hold, folder: writeBundle(project.bundlesFolder, hash, files) };
}

/** The key of a file in the bundle that has been edited since the run began, if there is one. */
export function editedIn({ files, folder }: ProjectBundle, projectRoot: string, startedAt: number): string | undefined {
  const root = realpathSync(projectRoot);
  const journal = new Journal(journalIn(folder, startedAt), root, startedAt);
  const snapshot: Snapshot = JSON.parse(Buffer.from(files[SNAPSHOT_FILE]).toString());
  const isEdited = (path: string, source: string): boolean =>
    !isOnDisk(path, source) && journal.authorOf(path) !== 'run';
  return Object.entries(snapshot.files).find(([key, { source }]) => isEdited(join(root, key), source))?.[0];
}

/** The workers' flags for Node: the config's, and the export conditions of this process and of the entries' tsconfigs. */
export function nodeArgsOf({ root, config }: Project, entries: readonly string[]): string[] {
  const settings = new FolderSettings();
  const fromTsconfigs = entries.flatMap((key) => settings.tsconfigOf(join(root, key))?.options.customConditions ?? []);
  const conditions = new Set([...ownConditions(), ...fromTsconfigs]);
  return [...Array.from(conditions, (name) => `--conditions=${name}`), ...(config.nodeArgs ?? [])];
}
