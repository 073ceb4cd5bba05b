// Once files are bundled, `import.meta` and `__dirname` would all name the bundle. So each use is compiled to a
// placeholder, and then renamed after the file that the source map says it came from. Lengths stay, so the map holds.

import { SourceMap } from 'node:module';
import { HOST } from './bundle-plugins.js';

const DIGITS = 6;
const nameOf = (file: number): string => `__combwalkFile${String(file).padStart(DIGITS, '0')}`;
const PLACEHOLDER = nameOf(0);

export const FILE_DEFINES: Record<string, string> = {
  'import.meta': `${PLACEHOLDER}.meta`,
  __dirname: `${PLACEHOLDER}.dirname`,
  __filename: `${PLACEHOLDER}.filename`,
  'require.resolve': `${PLACEHOLDER}.require.resolve`,
};

export function placeFiles(code: string, map: string): string {
  if (!code.includes(PLACEHOLDER)) return code;
  const entries = new SourceMap(JSON.parse(map));
  const names = new Map<string, string>();
  const lines = code.split('\n').map((text, line) =>
    text.replaceAll(PLACEHOLDER, (_, column: number) => {
      const entry = entries.findEntry(line, column);
      const file = 'originalSource' in entry ? decodeURIComponent(entry.originalSource) : '';
      if (!names.has(file)) names.set(file, nameOf(names.size + 1));
      return names.get(file) as string;
    }),
  );
  // The first line is the banner, which the map has nothing for.
  lines[0] += [...names].map(([file, name]) => ` const ${name} = ${HOST}.file(${JSON.stringify(file)});`).join('');
  return lines.join('\n');
}
