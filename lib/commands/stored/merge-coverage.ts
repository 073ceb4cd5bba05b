// Merges the code coverage that a run's batches have stored. The project's own runner does that, where the command
// runs, because only this machine has all of the project's files. The runner also writes the reports and applies the
// thresholds. What combwalk's own workers have measured is written as lcov.

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { plural } from '../../base/counts.js';
import type { PresetName } from '../../base/definition/test-runner.js';
import { requireDist } from '../../base/dist-file.js';
import { isCombwalkError, messageOf } from '../../base/errors.js';
import { groupBy } from '../../base/group-by.js';
import { inOrder } from '../../base/in-order.js';
import { FORMAT } from '../../base/versions.js';
import { type CodeCoverage, LOST_REMEDY, type MergedCoverage, OF_SUITES } from '../../results/code-coverage.js';
import type { RunError } from '../../results/details.js';
import type { Summary } from '../../results/summary.js';
import { membersOf, sizeOf, slice } from '../../search/space/ranges.js';
import { withOwnBaseline } from '../../store/baseline/compare.js';
import { putHistory } from '../../store/history/history-store.js';
import { historyRecordOf } from '../../store/history/record-of.js';
import { readLargeFile } from '../../store/large-files.js';
import { type RunResults, readResults } from '../../store/read/run-results.js';
import { summarize } from '../../store/read/summarize.js';
import { unmeasuredWalks } from '../../store/read/tests-of.js';
import type { Turn } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';
import type * as testRunners from '../../worker/other-runners/index.js';
import type { Listener } from '../inputs/listener.js';
import type * as suiteCoverage from './suite-coverage.js';

type Parts = RunResults['coverageParts'];

/** Merges the coverage of a run that is over, stores what came of that, and gives the summary with its new verdict. */
export async function withMergedCoverage(
  run: RunStore,
  before: Summary,
  root: string,
  listener: Listener,
): Promise<Summary> {
  const last = await run.lastTurn();
  const results = await readResults(run, last);
  const startedAt = Date.now();
  results.mergedCoverage = await mergeCoverage(results, root, listener);
  const { cost, elapsedMs } = before;
  const whole = { ...(await summarize(results)), cost, elapsedMs: elapsedMs + Date.now() - startedAt };
  const summary = await withOwnBaseline(results, whole);
  await run.putMergedCoverage(results.mergedCoverage);
  await Promise.all([run.putSummary(summary, last.leg), putHistory(run.store, historyRecordOf(results, summary))]);
  return summary;
}

export async function mergeCoverage(results: RunResults, root: string, listener: Listener): Promise<MergedCoverage> {
  const merged: MergedCoverage = {
    format: FORMAT,
    turn: (results.turns.at(-1) as Turn).number,
    coverage: [],
    errors: [],
  };
  const groups = [...groupBy(results.coverageParts, ({ runner, args }) => JSON.stringify([runner, args])).values()];
  // The suites come last, since a runner may empty the folder of the reports.
  groups.sort(([a], [b]) => Number(a.runner === OF_SUITES) - Number(b.runner === OF_SUITES));
  for (const parts of groups) {
    const folder = mkdtempSync(join(tmpdir(), 'combwalk-coverage-'));
    try {
      const { coverage, errors } = await mergeParts(results, parts, { root, folder }, listener);
      merged.coverage.push(coverage);
      merged.errors.push(...errors);
    } catch (error) {
      const [message, remedy] = isCombwalkError(error) ? [error.problem, error.remedy] : [messageOf(error)];
      merged.errors.push({ kind: 'infrastructure', message, remedy });
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }
  return merged;
}

async function mergeParts(
  results: RunResults,
  stored: Parts,
  { root, folder }: { root: string; folder: string },
  listener: Listener,
): Promise<{ coverage: CodeCoverage; errors: RunError[] }> {
  const [{ runner: name, args }] = stored;
  const unpack = async (part: Parts[number]): Promise<{ path: string; root: string }> => {
    const path = join(folder, String(stored.indexOf(part)));
    writeFileSync(path, gunzipSync(await readLargeFile(part.run, part.file)));
    return { path, root: part.root };
  };
  const parts = [];
  for await (const part of inOrder(stored, unpack)) parts.push(part);

  if (name === OF_SUITES) {
    // Another runner may write its own lcov.info.
    const isAlone = stored.length === results.coverageParts.length;
    const lcovFile = join(root, 'coverage', isAlone ? '' : 'suites', 'lcov.info');
    const paths = parts.map(({ path }) => path);
    const totals = await requireDist<typeof suiteCoverage>('suite-coverage.cjs').writeLcov(paths, root, lcovFile);
    return { coverage: { name, totals, thresholds: 'none' }, errors: [] };
  }

  const gap = gapOf(results, stored);
  let printed = '';
  const { totals, unmet, hasThresholds } = await requireDist<typeof testRunners>('test-runners.cjs').mergeCoverage(
    { with: name as PresetName, args },
    { root, parts, appliesThresholds: !gap },
    (text) => {
      printed += text;
    },
  );
  for (const text of printed ? stripVTControlCharacters(printed).trimEnd().split('\n') : [])
    listener.onEvent({ type: 'output', line: { stream: 'stdout', text } });

  if (!hasThresholds) return { coverage: { name, totals, thresholds: 'none' }, errors: [] };
  if (gap) {
    const message = `The coverage thresholds of ${name} could not be applied, since ${gap.why}.`;
    const errors: RunError[] = gap.isLoss ? [{ kind: 'infrastructure', message, remedy: LOST_REMEDY }] : [];
    return { coverage: { name, totals, thresholds: 'not applied', whyNotApplied: gap.why }, errors };
  }
  const message = [`The code coverage of ${name} is below its thresholds.`, ...unmet].join('\n');
  const errors: RunError[] = unmet.length > 0 ? [{ kind: 'coverage', message }] : [];
  return { coverage: { name, totals, thresholds: unmet.length > 0 ? 'unmet' : 'met' }, errors };
}

/** Says why the parts are not the coverage of all the runner's tests, if they are not. `isLoss` means that they were meant to be. */
function gapOf(results: RunResults, parts: Parts): { why: string; isLoss?: boolean } | undefined {
  const { index, table, record } = results;
  if (record.settings.testName !== undefined) return { why: '-t chose only some tests' };
  if (record.shard && record.shard.total > 1)
    return { why: 'this is one shard; `combwalk report` applies them to all shards' };
  for (const suite of new Set(parts.map(({ walks }) => index.suiteOf(walks[0])))) {
    const { dimensions, testSteps = [], selected, valid, coverage, sampled } = suite.plan;
    const planned = slice(index.plan.walks, suite.first, suite.end);
    const isFiltered = index.plan.fromEarlierRun || (selected !== valid && !coverage && !sampled);
    for (const step of testSteps.filter(({ runner }) => runner === parts[0].runner)) {
      const at = dimensions.findIndex(({ name }) => name === step.name);
      const filesOf = (walks: number[]): number =>
        new Set(Array.from(membersOf(walks), (walk) => suite.digitsOf(walk)[at])).size;
      const { length } = dimensions[at].options;
      if (step.isPartial || filesOf(planned) < length) return { why: 'only some of the test files ran' };
      if (isFiltered) return { why: 'only some of the walks ran' };
    }
    const ran = table.where(planned, ({ outcome }) => outcome !== 'missing' && outcome !== 'blocked');
    if (sizeOf(ran) < sizeOf(planned)) return { why: 'not all walks ran' };
  }
  const lost = sizeOf(unmeasuredWalks(results));
  if (lost > 0) return { why: `the coverage of ${plural(lost, 'walk')} was lost`, isLoss: true };
  return undefined;
}
