// V8 counts what ran in the bundle. Tools such as c8 choose files before they read a source map, and lose blocks at the
// seams of a bundle. So the counts that a worker leaves in NODE_V8_COVERAGE are rewritten as those of the user's files.

import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import type { Profiler } from 'node:inspector';
import type { SourceMapPayload } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { decode } from '@jridgewell/sourcemap-codec';
import { BUNDLE_CODE } from '../../store/bundles.js';

type Script = Pick<Profiler.ScriptCoverage, 'url' | 'functions'>;

/** A piece of the bundle, from `at` to the next piece, and the span of the source that it came from. */
interface Piece {
  at: number;
  source: number;
  start: number;
  end: number;
}

/** Rewrites the files that the process with this id has left in the folder. */
export function unbundleCoverage(folder: string, pid?: number): void {
  for (const name of readdirSync(folder).filter((each) => each.startsWith(`coverage-${pid}-`))) {
    const coverage: { result: Script[] } = JSON.parse(readFileSync(join(folder, name), 'utf8'));
    coverage.result = coverage.result.flatMap((script) =>
      script.url.endsWith(`/${BUNDLE_CODE}`) ? scriptsIn(script) : script,
    );
    writeFileSync(join(folder, name), JSON.stringify(coverage));
  }
}

function scriptsIn({ url, functions }: Script): Script[] {
  const file = fileURLToPath(url);
  const map: SourceMapPayload = JSON.parse(readFileSync(`${file}.map`, 'utf8'));
  // A portable bundle does not say where its files lie.
  if (!map.sourceRoot) return [];
  const pieces = piecesOf(readFileSync(file, 'utf8'), map);
  const scripts = map.sources.map((source, at) => {
    const ranges = [{ startOffset: 0, endOffset: map.sourcesContent[at]?.length ?? 0, count: 1 }];
    const functions = [{ functionName: '', isBlockCoverage: true, ranges }];
    return { scriptId: `${at}`, url: `${map.sourceRoot}${source}`, functions };
  });

  for (const each of functions.slice(1)) {
    const spans = each.ranges.map(({ startOffset, endOffset, count }) => {
      const [first, last] = [pieces[placeOf(pieces, startOffset)], pieces[placeOf(pieces, endOffset) - 1]];
      const isWhole = first && first.at < endOffset && first.source === last.source && first.start < last.end;
      return isWhole ? { source: first.source, startOffset: first.start, endOffset: last.end, count } : undefined;
    });
    const [body] = spans;
    if (!body) continue;
    const ranges = spans.flatMap((span) => (span?.source === body.source ? span : []));
    const [top] = scripts[body.source].functions;
    // The top level of a file is compiled to a function with the file's name.
    if (each.functionName === decodeURIComponent(map.sources[body.source]))
      top.ranges = [{ ...top.ranges[0], count: body.count }, ...ranges.slice(1)];
    else scripts[body.source].functions.push({ ...each, ranges });
  }
  return scripts.filter((_, at) => !map.sources[at].startsWith('combwalk:'));
}

/** A piece that is first or last on its source line takes the rest of it, such as an `export` or a comment. */
function piecesOf(code: string, { mappings, sourcesContent }: SourceMapPayload): Piece[] {
  const codeLines = lineStartsOf(code);
  const sourceLines = sourcesContent.map((text) => lineStartsOf(text ?? ''));
  const columns = new Map<string, Set<number>>();
  const mapped = decode(mappings).flatMap((segments, codeLine) =>
    segments.flatMap(([codeColumn, source, line = 0, column = 0]) => {
      if (source === undefined) return [];
      const key = `${source}:${line}`;
      const onLine = (columns.get(key) ?? new Set<number>()).add(column);
      columns.set(key, onLine);
      return { at: codeLines[codeLine] + codeColumn, source, line, column, onLine };
    }),
  );
  const nextColumns = new Map(
    Array.from(columns.values(), (onLine) => {
      const sorted = [...onLine].sort((a, b) => a - b);
      return [onLine, { first: sorted[0], next: new Map(sorted.map((column, at) => [column, sorted[at + 1]])) }];
    }),
  );
  return mapped.map(({ at, source, line, column, onLine }) => {
    const [from, to] = [sourceLines[source][line], sourceLines[source][line + 1] - 1];
    const order = nextColumns.get(onLine);
    const next = order?.next.get(column);
    return { at, source, start: column === order?.first ? from : from + column, end: next ? from + next : to };
  });
}

/** With one more, past the end. */
function lineStartsOf(text: string): number[] {
  const breaks = text.matchAll(/\r\n?|[\n\u2028\u2029]/g);
  return [0, ...Array.from(breaks, (found) => found.index + found[0].length), text.length + 1];
}

/** The place of the first piece that starts at the offset or later. */
function placeOf(pieces: Piece[], offset: number): number {
  let low = 0;
  for (let high = pieces.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (pieces[middle].at < offset) low = middle + 1;
    else high = middle;
  }
  return low;
}
