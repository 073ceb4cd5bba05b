// Coverage in Istanbul's format, which Vitest and Jest both use.

import { readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { MergeJob, RunnerEvent } from '../runner-protocol.js';
import { job, send } from './channel.js';

const METRICS = ['statements', 'branches', 'functions', 'lines'] as const;

/** The coverage of each source file, by its absolute path. */
export type CoverageData = Record<string, { path: string }>;

/** What the plug-ins use of a `CoverageMap` from the runner's own copy of istanbul-lib-coverage. */
export interface CoverageMap {
  merge(other: CoverageData): void;
  filter(keeps: (path: string) => boolean): void;
  getCoverageSummary(): Record<(typeof METRICS)[number], { covered: number; total: number }>;
}

/** Sends what one start has measured, in whatever form the runner's plug-in needs for the merge. */
export function sendCoverage(part: object): void {
  const path = join(job.scratch, 'coverage.json');
  writeFileSync(path, JSON.stringify(part));
  send({ type: 'coverage', path });
}

export const readPart = <Raw>(path: string): { files: CoverageData; raw?: Raw } =>
  JSON.parse(readFileSync(path, 'utf8'));

/** Reads the parts one at a time, with the paths that their files have on this machine. */
export function* partsOf({ parts, root }: MergeJob): Generator<CoverageData> {
  for (const part of parts) {
    const files = Object.values(readPart(part.path).files);
    const moved = files.map((file) => ({ ...file, path: join(root, relative(part.root, file.path)) }));
    yield Object.fromEntries(moved.map((file) => [file.path, file]));
  }
}

export function totalsOf(map: CoverageMap): (RunnerEvent & { type: 'merged' })['totals'] {
  const summary = map.getCoverageSummary();
  return Object.fromEntries(
    METRICS.map((name) => [name, { covered: summary[name].covered, total: summary[name].total }]),
  );
}
