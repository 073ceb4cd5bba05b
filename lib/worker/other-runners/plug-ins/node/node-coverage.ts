// Node's coverage is stored as V8 wrote it, one process a line, so that Node itself can merge it and count it.

import { appendFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { takeCoverage } from 'node:v8';
import type { MergeJob } from '../../runner-protocol.js';
import { job, send } from '../channel.js';

interface ProcessCoverage {
  result: { url: string }[];
  'source-map-cache'?: Record<string, unknown>;
}

const OWN_FILES = new URL('node-', import.meta.url).href;

/** Packages are large, and Node leaves them out unless a pattern asks for them. */
const keepsPackages = process.argv.some((arg) => /^--test-coverage-include=.*node_modules/.test(arg));
const isWanted = (url: string): boolean =>
  url.startsWith('file:') && !url.startsWith(OWN_FILES) && (keepsPackages || !url.includes('/node_modules/'));

const folder = join(job.scratch, 'v8');
export const isMeasuring = process.env.NODE_V8_COVERAGE === folder;

/** Sends the coverage of all of this start's processes, if the preset has had it measured. */
export function sendCoverage(): void {
  if (!isMeasuring) return;
  // The global setup has run in this process.
  takeCoverage();
  const path = join(job.scratch, 'coverage.jsonl');
  writeFileSync(path, '');
  for (const name of readdirSync(folder)) {
    const whole: ProcessCoverage = JSON.parse(readFileSync(join(folder, name), 'utf8'));
    const maps = whole['source-map-cache'];
    const kept: ProcessCoverage = {
      result: whole.result.filter(({ url }) => isWanted(url)),
      'source-map-cache': maps && Object.fromEntries(Object.entries(maps).filter(([url]) => isWanted(url))),
    };
    appendFileSync(path, `${JSON.stringify(kept)}\n`);
  }
  send({ type: 'coverage', path });
}

/** Writes the parts into the folder from which Node reads its processes' coverage, with this machine's paths. */
export function restoreCoverage({ parts, root }: MergeJob, folder: string): void {
  const prefixOf = (path: string): string => `"${pathToFileURL(path).href}/`;
  let count = 0;
  for (const part of parts)
    for (const line of readFileSync(part.path, 'utf8').split('\n').filter(Boolean)) {
      const moved = line.replaceAll(prefixOf(part.root), () => prefixOf(root));
      // Node reads only files that are named as V8's are.
      writeFileSync(join(folder, `coverage-0-${Date.now()}-${count++}.json`), moved);
    }
}
