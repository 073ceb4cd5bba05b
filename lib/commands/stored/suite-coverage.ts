// Turns what the workers have measured into lcov, and counts as c8 does. It is built on its own, as suite-coverage.cjs,
// so that only a run with `--coverage` loads its libraries.

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { mergeScriptCovs, type ScriptCov } from '@bcoe/v8-coverage';
import istanbul, { type CoverageMapData, type FileCoverage } from 'istanbul-lib-coverage';
import v8ToIstanbul from 'v8-to-istanbul';
import { keyOfFile } from '../../base/file-key.js';
import type { CodeCoverage, MeasuredScripts } from '../../results/code-coverage.js';

const METRICS = ['branches', 'functions', 'lines'] as const;
const MAP_COMMENT = /\/\/# sourceMappingURL=(?:data:application\/json;base64,(\S+)|\S+)\s*$/;

/** `parts` are the paths of files that hold `MeasuredScripts`. */
export async function writeLcov(parts: string[], root: string, lcovFile: string): Promise<CodeCoverage['totals']> {
  const scripts = new Map<string, { file: string; hash: string; counts: ScriptCov }>();
  const texts: MeasuredScripts['texts'] = {};
  for (const part of parts) {
    const measured: MeasuredScripts = JSON.parse(readFileSync(part, 'utf8'));
    Object.assign(texts, measured.texts);
    for (const { file, hash, functions } of measured.counts) {
      // Offsets can be added up only within one text, and a file has two if it is both imported and required.
      const key = hash + file;
      const earlier = scripts.get(key)?.counts;
      const counts = mergeScriptCovs([...(earlier ? [earlier] : []), { scriptId: '0', url: file, functions }]);
      scripts.set(key, { file, hash, counts: counts as ScriptCov });
    }
  }
  const map = istanbul.createCoverageMap();
  for (const { file, hash, counts } of scripts.values())
    if (hash in texts) map.merge(await inSource(join(root, file), texts[hash], counts));

  const files = map.files().sort();
  mkdirSync(dirname(lcovFile), { recursive: true });
  writeFileSync(lcovFile, files.map((path) => lcovOf(keyOfFile(root, path), map.fileCoverageFor(path))).join(''));
  const summary = map.getCoverageSummary();
  return Object.fromEntries(
    METRICS.map((name) => [name, { covered: summary[name].covered, total: summary[name].total }]),
  );
}

/** Moves the counts from the text that ran to the lines of the file, through the source map that the loader gave it. */
async function inSource(path: string, text: string, { functions }: ScriptCov): Promise<CoverageMapData> {
  const encoded = MAP_COMMENT.exec(text)?.[1];
  const map = encoded && JSON.parse(Buffer.from(encoded, 'base64').toString());
  // The loader's map names the file by its URL on the worker's machine. Any other map may name files that are not here.
  const sources =
    map?.sources?.[0]?.startsWith('file:') && map.sourcesContent?.length === 1
      ? { source: text, originalSource: map.sourcesContent[0], sourceMap: { sourcemap: { ...map, sources: [path] } } }
      : { source: text.replace(MAP_COMMENT, '') };
  const converter = v8ToIstanbul(path, 0, sources);
  await converter.load();
  converter.applyCoverage(functions);
  return converter.toIstanbul();
}

function lcovOf(file: string, coverage: FileCoverage): string {
  const { fnMap, f, branchMap, b } = coverage;
  const { functions, lines, branches } = coverage.toSummary();
  const records = [
    'TN:',
    `SF:${file}`,
    ...Object.values(fnMap).map(({ decl, name }) => `FN:${decl.start.line},${name}`),
    `FNF:${functions.total}`,
    `FNH:${functions.covered}`,
    ...Object.entries(fnMap).map(([id, { name }]) => `FNDA:${f[id]},${name}`),
    ...Object.entries(coverage.getLineCoverage()).map(([line, count]) => `DA:${line},${count}`),
    `LF:${lines.total}`,
    `LH:${lines.covered}`,
    ...Object.entries(b).flatMap(([id, counts]) =>
      counts.map((count, at) => `BRDA:${branchMap[id].loc.start.line},${id},${at},${count}`),
    ),
    `BRF:${branches.total}`,
    `BRH:${branches.covered}`,
    'end_of_record',
  ];
  return `${records.join('\n')}\n`;
}
