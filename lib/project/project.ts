import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { makePrivateFolder } from '../base/private-files.js';
import { writeError } from '../store/folder-store.js';
import { mergeConfig } from './config/config-rules.js';
import type { Config } from './config/config-type.js';
import { findConfig, loadConfig } from './config-file.js';
import { DEFAULTS } from './defaults.js';

/** The options with which every command finds its project. Settings given here win over the environment and the config file. */
export interface ProjectOptions extends Omit<Config, 'reporters' | 'with' | 'matrix' | 'runnerArgs'> {
  /** The folder in which to start; the current one by default. */
  cwd?: string;
  /** The path of the config file. By default it is looked for here and above, as far as the package's root. */
  config?: string;
}

export interface Project {
  cwd: string;
  /** The folder of the config file, or else `cwd`. */
  root: string;
  config: Config;
  configFile?: string;
  /** Holds the local store, and unpacked bundles in `bundlesFolder`. */
  outputDir: string;
  bundlesFolder: string;
}

export async function openProject(options: ProjectOptions): Promise<Project> {
  const cwd = resolve(options.cwd ?? '.');
  const file = findConfig(cwd, options.config);
  const root = file ? resolve(file, '..') : cwd;
  const fromFile = file ? await loadConfig(file) : {};
  // The options of these names do not replace the config's keys: `otherRunnerOf` needs to know which of the two was given.
  const settings = { ...options, with: undefined, matrix: undefined, runnerArgs: undefined };
  const config = mergeConfig(settings, process.env, {
    ...fromFile,
    outputDir: resolve(root, fromFile.outputDir ?? DEFAULTS.outputDir),
  });
  const outputDir = resolve(cwd, config.outputDir as string);
  return { cwd, root, config, configFile: file, outputDir, bundlesFolder: join(outputDir, 'cache') };
}

/**
 * Makes the output folder, for this user alone and with a `.gitignore`. An existing folder that the user has named may
 * hold the user's own files, so it is left as it is, and only combwalk's folders inside it are closed to others.
 */
export function makeOutputDir({ outputDir, bundlesFolder }: Project): void {
  const isNew = !existsSync(outputDir);
  try {
    mkdirSync(dirname(outputDir), { recursive: true });
    makePrivateFolder(isNew || basename(outputDir) === DEFAULTS.outputDir ? outputDir : bundlesFolder);
    if (isNew) writeFileSync(join(outputDir, '.gitignore'), '*\n');
  } catch (error) {
    throw writeError(outputDir, error);
  }
}
