// Each start sends its counts as Jest has them before it applies source maps. Jest's own coverage reporter is given
// those of all starts, as if they were the results of test files, so its figures are those of one run.

import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { isAbsolute, join, relative } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { MergeJob } from '../../runner-protocol.js';
import { job, send } from '../channel.js';
import { type CoverageMap, sendCoverage, totalsOf } from '../istanbul.js';
import type {
  CompiledCoverage,
  Context,
  GlobalConfig,
  Jest,
  ScriptCoverage,
  SourceMap,
  Transform,
  V8Coverage,
} from './jest-types.js';

/** The coverage of one start. The provider decides which of the two has anything. */
interface Part {
  babel: CompiledCoverage;
  /** Each has its source map with it, since Jest keeps those in the cache of the machine that compiled the file. */
  v8: { result: ScriptCoverage; transform?: Transform; sourceMap?: SourceMap }[];
}

/** Makes Jest send its coverage to combwalk, and neither write reports nor apply thresholds. */
export function divertCoverage(jest: Jest): void {
  send({ type: 'measuring' });
  jest.reporters().CoverageReporter.prototype.onRunComplete = async function () {
    const part: Part = { babel: this._coverageMap.toJSON(), v8: scriptsOf(jest, this._v8CoverageResults) };
    sendCoverage(part);
  };
}

function scriptsOf(jest: Jest, ofTestFiles: V8Coverage[]): Part['v8'] {
  const transforms = new Map<string, Transform | undefined>();
  for (const { result, codeTransformResult } of ofTestFiles.flat())
    transforms.set(result.url, transforms.get(result.url) ?? codeTransformResult);
  const counts = ofTestFiles.map((scripts) => ({ result: scripts.map(({ result }) => result) }));
  const merged = jest.v8Coverage().mergeProcessCovs(counts);
  return merged.result.map((result) => {
    const transform = transforms.get(result.url);
    const path = transform?.sourceMapPath;
    const sourceMap = path && existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined;
    return { result, transform, sourceMap };
  });
}

export async function mergeCoverage(
  jest: Jest,
  config: GlobalConfig,
  contexts: Set<Context>,
  { parts, appliesThresholds }: MergeJob,
): Promise<void> {
  const { CoverageReporter } = jest.reporters();
  const coverageThreshold = appliesThresholds ? config.coverageThreshold : undefined;
  const reporter = new CoverageReporter({ ...config, coverageThreshold }, {});
  for (const [at, { path, root }] of parts.entries()) {
    const { babel, v8 }: Part = JSON.parse(readFileSync(path, 'utf8'));
    reporter.onTestResult(
      undefined,
      v8.length > 0 ? { v8Coverage: v8Here(v8, root, at) } : { coverage: babelHere(babel, root) },
    );
  }
  const result: { coverageMap?: CoverageMap } = {};
  await reporter.onRunComplete(contexts, result);
  if (!result.coverageMap) throw new Error('Jest could not write its coverage reports.');
  send({
    type: 'merged',
    totals: totalsOf(result.coverageMap),
    unmet:
      reporter
        .getLastError()
        ?.message.replace(/^Jest: /gm, '')
        .split('\n') ?? [],
    hasThresholds: Object.keys(config.coverageThreshold ?? {}).length > 0,
  });
}

function babelHere(coverage: CompiledCoverage, root: string): CompiledCoverage {
  const files = Object.values(coverage).map((file) => ({
    ...file,
    path: pathHere(file.path, root),
    inputSourceMap: file.inputSourceMap && sourceMapHere(file.inputSourceMap, root),
  }));
  return Object.fromEntries(files.map((file) => [file.path, file]));
}

function v8Here(scripts: Part['v8'], root: string, partNumber: number): V8Coverage {
  return scripts.map(({ result, transform, sourceMap }, at) => {
    const sourceMapPath = sourceMap && join(job.scratch, `${partNumber}-${at}.map`);
    if (sourceMapPath) writeFileSync(sourceMapPath, JSON.stringify(sourceMapHere(sourceMap, root)));
    return {
      result: { ...result, url: pathHere(result.url, root) },
      codeTransformResult: transform && { ...transform, sourceMapPath },
    };
  });
}

function sourceMapHere(map: SourceMap, root: string): SourceMap {
  const here = (path: string): string => pathHere(path, root);
  const { file, sourceRoot, sources } = map;
  return { ...map, file: file && here(file), sourceRoot: sourceRoot && here(sourceRoot), sources: sources.map(here) };
}

/** The path on this machine of a file that was measured in a project at `root`. */
function pathHere(path: string, root: string): string {
  if (root === job.root) return path;
  if (path.startsWith('file:')) return pathToFileURL(pathHere(fileURLToPath(path), root)).href;
  return isAbsolute(path) ? join(job.root, relative(root, path)) : path;
}
