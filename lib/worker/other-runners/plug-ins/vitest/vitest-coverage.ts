// Each start measures only the source files that its tests load. The files that no test loads are added once, to the
// whole, on the machine that has all of the project's files.

import { format, stripVTControlCharacters } from 'node:util';
import type { MergeJob } from '../../runner-protocol.js';
import { send } from '../channel.js';
import { type CoverageMap, partsOf, readPart, sendCoverage, totalsOf } from '../istanbul.js';
import { moveRaw, type RawCoverage, recordRaw, replayRaw } from './vitest-raw-coverage.js';
import type { CoverageProvider, RawCoverageProvider, Vitest } from './vitest-types.js';

const needsRaw = (provider: CoverageProvider, version: string): provider is RawCoverageProvider =>
  provider.name === 'v8' && Number.parseInt(version, 10) < 4;

/** Makes the provider send its coverage to combwalk, and neither write reports nor apply thresholds. */
export function divertCoverage(provider: CoverageProvider, version: string): void {
  const raw = needsRaw(provider, version) ? recordRaw(provider) : undefined;
  send({ type: 'measuring' });
  const generate = provider.generateCoverage.bind(provider);
  provider.generateCoverage = async () => {
    const map = await generate({ allTestsRun: false });
    sendCoverage({ files: map, raw });
    return map;
  };
  provider.reportCoverage = async () => {};
}

async function addUp(provider: CoverageProvider, job: MergeJob): Promise<CoverageMap> {
  const tested = new Set<string>();
  for (const part of partsOf(job)) for (const path of Object.keys(part)) tested.add(path);
  // Otherwise Vitest would compile every source file, only for the tested ones to be dropped below.
  const getUntestedFiles = provider.getUntestedFiles?.bind(provider);
  if (getUntestedFiles) provider.getUntestedFiles = () => getUntestedFiles([...tested]);
  const map = await provider.generateCoverage({ allTestsRun: true });
  map.filter((path) => !tested.has(path));
  for (const part of partsOf(job)) map.merge(part);
  return map;
}

export async function mergeCoverage({ coverageProvider, logger, version }: Vitest, job: MergeJob): Promise<void> {
  const provider = coverageProvider as CoverageProvider;
  const rawOf = ({ path, root }: MergeJob['parts'][number]): RawCoverage[] =>
    (readPart<RawCoverage[]>(path).raw ?? []).map((each) => moveRaw(each, root, job.root));
  const isReplayed = needsRaw(provider, version) && replayRaw(provider, job.parts.flatMap(rawOf));
  const map = await (isReplayed ? provider.generateCoverage({ allTestsRun: true }) : addUp(provider, job));

  const hasThresholds = Boolean(provider.options.thresholds);
  if (!job.appliesThresholds) provider.options.thresholds = undefined;
  // Vitest logs each threshold that is not met as an error, and sets the exit code.
  const logged: string[] = [];
  logger.error = (...parts) => void logged.push(stripVTControlCharacters(format(...parts)).replace(/^ERROR: /, ''));
  await provider.reportCoverage(map, { allTestsRun: job.appliesThresholds });
  const unmet = process.exitCode ? logged : [];
  if (process.exitCode && logged.length === 0) unmet.push('A threshold is not met.');
  send({ type: 'merged', totals: totalsOf(map), unmet, hasThresholds });
}
