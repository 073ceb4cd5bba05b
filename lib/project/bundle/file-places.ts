// Once files are bundled, `import.meta`, `__dirname`, and a `require` or `import()` of a computed path would all start
// from the bundle. So each use is renamed after the file that the source map says it came from. Lengths stay, so the
// map holds.

import { SourceMap, type SourceMapPayload } from 'node:module';
import { HOST } from './bundle-plugins.js';

const PLACEHOLDER = '__combwalkFile000000';

export const FILE_DEFINES: Record<string, string> = {
  'import.meta': `${PLACEHOLDER}.meta`,
  __dirname: `${PLACEHOLDER}.dirname`,
  __filename: `${PLACEHOLDER}.filename`,
  'require.resolve': `${PLACEHOLDER}.require.resolve`,
};

interface Use {
  /** Starts its new names. */
  prefix: string;
  /** What the user wrote. The same letters in a string or a comment have no such entry in the map. */
  original?: string;
  /** The value of the new name, given the code that yields the file. */
  valueIn(file: string): string;
}

const USES: Record<string, Use> = {
  [PLACEHOLDER]: { prefix: '__combwalkFile', valueIn: (file) => file },
  __require: { prefix: '__$r', original: 'require', valueIn: (file) => `${file}.require` },
  import: {
    prefix: '_$i',
    original: 'import',
    valueIn: (file) => `(name, options) => ${file}.import(String(name), (found) => import(found, options))`,
  },
};
// An import of a literal is either compiled, or names a package that was found already.
const USE = new RegExp(`${PLACEHOLDER}|(?<![\\w$.])(__require(?=\\()|import(?=\\((?!"[^"]*"[,)])))`, 'g');

export function placeFiles(code: string, map: string): string {
  if (code.search(USE) < 0) return code;
  const payload: SourceMapPayload = JSON.parse(map);
  const entries = new SourceMap(payload);
  const contents = new Map(payload.sources.map((source, at) => [source, payload.sourcesContent[at] ?? '']));
  const sourceLines = new Map<string, string[]>();
  const textAt = (source: string, line: number): string => {
    if (!sourceLines.has(source)) sourceLines.set(source, contents.get(source)?.split(/\r\n?|[\n\u2028\u2029]/) ?? []);
    return sourceLines.get(source)?.[line] ?? '';
  };

  const names = new Map<string, string>();
  const counts: Record<string, number> = {};
  const lines = code.split('\n').map((text, line) =>
    text.replaceAll(USE, (use: string, _, column: number) => {
      const { prefix, original, valueIn } = USES[use];
      const entry = entries.findEntry(line, column);
      if (!('originalSource' in entry)) return use;
      const { originalSource: source, originalLine, originalColumn, generatedLine, generatedColumn } = entry;
      const isCall = (): boolean =>
        generatedLine === line &&
        generatedColumn === column &&
        textAt(source, originalLine).startsWith(original as string, originalColumn) &&
        // A method may be called `import`.
        !(use === 'import' && /^\s*((async|static) )*import\(.*\) \{$/.test(text));
      if (original && !isCall()) return use;
      const value = valueIn(`${HOST}.file(${JSON.stringify(decodeURIComponent(source))})`);
      if (!names.has(value)) {
        counts[use] = (counts[use] ?? 0) + 1;
        names.set(value, prefix + counts[use].toString(36).padStart(use.length - prefix.length, '0'));
      }
      return names.get(value) as string;
    }),
  );
  // The first line is the banner, which the map has nothing for.
  lines[0] += [...names].map(([value, name]) => ` const ${name} = ${value};`).join('');
  return lines.join('\n');
}

/** Failures are shown in the user's own lines only, and packages' text would be most of the map. */
export function withoutPackageText(map: string): string {
  const payload: SourceMapPayload = JSON.parse(map);
  const sourcesContent = payload.sources.map((source, at) =>
    /(^|\/)node_modules\//.test(source) ? null : payload.sourcesContent[at],
  );
  return JSON.stringify({ ...payload, sourcesContent });
}
