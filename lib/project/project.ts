import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { mergeConfig } from '../config/config-rules.js';
import type { Config } from '../config/config-type.js';
import { writeError } from '../store/folder-store.js';
import { findConfig, loadConfig } from './config-file.js';

/** What every command may be told about its project. The settings win over the environment and the config file. */
export interface ProjectOptions extends Omit<Config, 'reporters'> {
  /** The folder in which to start; the current one by default. */
  cwd?: string;
  /** The path of the config file. By default it is looked for here and above, as far as the package's root. */
  config?: string;
  /** @internal Sees the project before anything is done in it, and may refuse it by throwing. */
  onProject?(project: Project): void | Promise<void>;
}

export interface Project {
  cwd: string;
  /** The folder of the config file, or else `cwd`. */
  root: string;
  config: Config;
  /** Holds the local store, and unpacked bundles in `bundlesFolder`. */
  outputDir: string;
  bundlesFolder: string;
}

export async function openProject(options: ProjectOptions): Promise<Project> {
  const cwd = resolve(options.cwd ?? '.');
  const file = findConfig(cwd, options.config);
  const root = file ? resolve(file, '..') : cwd;
  const fromFile = file ? await loadConfig(file) : {};
  const config = mergeConfig(options, process.env, {
    ...fromFile,
    outputDir: resolve(root, fromFile.outputDir ?? '.combwalk'),
  });
  const outputDir = resolve(cwd, config.outputDir as string);
  const project = { cwd, root, config, outputDir, bundlesFolder: join(outputDir, 'cache') };
  await options.onProject?.(project);
  return project;
}

/** Makes the output folder, which ignores itself in git. One that was there already may hold the user's own files. */
export function makeOutputDir({ outputDir }: Project): void {
  if (existsSync(outputDir)) return;
  try {
    mkdirSync(outputDir, { recursive: true });
    writeFileSync(join(outputDir, '.gitignore'), '*\n');
  } catch (error) {
    throw writeError(outputDir, error);
  }
}
