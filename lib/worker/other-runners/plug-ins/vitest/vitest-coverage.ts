// Each start measures only the source files that its tests load. The files that no test loads are added once, to the
// whole, on the machine that has all of the project's files.

import { format, stripVTControlCharacters } from 'node:util';
import type { MergeJob } from '../../runner-protocol.js';
import { send } from '../channel.js';
import { partsOf, sendCoverage, totalsOf } from '../istanbul.js';
import type { CoverageProvider, Vitest } from './vitest-types.js';

/** Makes the provider send its coverage to combwalk, and neither write reports nor apply thresholds. */
export function divertCoverage(provider: CoverageProvider): void {
  send({ type: 'measuring' });
  const generate = provider.generateCoverage.bind(provider);
  provider.generateCoverage = async () => {
    const map = await generate({ allTestsRun: false });
    sendCoverage(map);
    return map;
  };
  provider.reportCoverage = async () => {};
}

export async function mergeCoverage({ coverageProvider, logger }: Vitest, job: MergeJob): Promise<void> {
  const provider = coverageProvider as CoverageProvider;
  const tested = new Set<string>();
  for (const part of partsOf(job)) for (const path of Object.keys(part)) tested.add(path);
  // Otherwise Vitest would compile every source file, only for the tested ones to be dropped below.
  const getUntestedFiles = provider.getUntestedFiles?.bind(provider);
  if (getUntestedFiles) provider.getUntestedFiles = () => getUntestedFiles([...tested]);
  const map = await provider.generateCoverage({ allTestsRun: true });
  map.filter((path) => !tested.has(path));
  for (const part of partsOf(job)) map.merge(part);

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
