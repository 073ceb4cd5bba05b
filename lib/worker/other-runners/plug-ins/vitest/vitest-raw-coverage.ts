// Before version 4, Vitest's V8 provider finds lines and branches in the counts themselves, so its figures for two
// starts do not add up to those for one start with all the files. Each start therefore also keeps V8's raw counts and
// the compiled code that they refer to. The provider is given all of those, and converts them once.

import { posix } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { CompiledSource, RawCoverageProvider, ScriptCoverage } from './vitest-types.js';

/** What one start has measured for one project in one way of compiling. */
export interface RawCoverage {
  projectName: string;
  transformMode: string;
  scripts: ScriptCoverage[];
  /** By the script's URL. */
  sources: Record<string, CompiledSource>;
}

/** Gives a list that fills as the provider converts its coverage. */
export function recordRaw(provider: RawCoverageProvider): RawCoverage[] {
  const recorded: RawCoverage[] = [];
  const [convert, getSources] = [provider.convertCoverage.bind(provider), provider.getSources.bind(provider)];
  provider.convertCoverage = async (coverage, project, transformMode = '') => {
    const sources: RawCoverage['sources'] = {};
    provider.getSources = async (url, ...rest) => {
      const source = await getSources(url, ...rest);
      sources[url] = structuredClone(source);
      return source;
    };
    const map = await convert(coverage, project, transformMode);
    const scripts = coverage.result.filter(({ url }) => url in sources);
    recorded.push({ projectName: project?.config.name ?? '', transformMode, scripts, sources });
    return map;
  };
  return recorded;
}

/** Gives what was recorded under the folder `from` the URLs that its files have under `to`. */
export function moveRaw({ scripts, sources, ...rest }: RawCoverage, from: string, to: string): RawCoverage {
  const [before, after] = [from, to].map((folder) => pathToFileURL(`${folder}/`).href);
  // A file of a workspace package may lie above the project's folder.
  const move = (url: string): string => new URL(posix.relative(before, url), after).href;
  const moved = Object.entries(sources).map(([url, source]) => {
    const map = source.sourceMap?.sourcemap;
    return [
      move(url),
      map ? { ...source, sourceMap: { sourcemap: { ...map, sources: map.sources.map(move) } } } : source,
    ];
  });
  return {
    ...rest,
    scripts: scripts.map((each) => ({ ...each, url: move(each.url) })),
    sources: Object.fromEntries(moved),
  };
}

/**
 * Hands the counts to the provider, as if its own workers had measured them. It does nothing, and returns false, if a
 * browser measured some, or if two starts compiled a file to different lengths, since the counts are by position.
 */
export function replayRaw(provider: RawCoverageProvider, all: RawCoverage[]): boolean {
  const keyOf = (...names: string[]): string => JSON.stringify(names);
  const known = new Map<string, CompiledSource>();
  for (const { projectName, transformMode, sources } of all) {
    if (transformMode === 'browser') return false;
    for (const [url, source] of Object.entries(sources)) {
      const key = keyOf(projectName, transformMode, url);
      if ((known.get(key) ?? source).source.length !== source.source.length) return false;
      known.set(key, source);
    }
  }
  all.forEach(({ projectName, transformMode, scripts }, at) => {
    provider.onAfterSuiteRun({ coverage: { result: scripts }, projectName, transformMode, testFiles: [String(at)] });
  });
  const [convert, getSources] = [provider.convertCoverage.bind(provider), provider.getSources.bind(provider)];
  provider.convertCoverage = (coverage, project, transformMode) => {
    provider.getSources = async (url, ...rest) =>
      known.get(keyOf(project?.config.name ?? '', transformMode ?? '', url)) ?? getSources(url, ...rest);
    return convert(coverage, project, transformMode);
  };
  return true;
}
