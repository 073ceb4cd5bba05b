import type { SourceMapPayload } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { CompiledFile } from './compiler/compiled-file.js';
import { rewrittenCodeOf } from './project-code.js';

/** The map from the code that runs to the file's source, unless their lines and columns are the same. */
export function sourceMapOf(path: string, file: CompiledFile): SourceMapPayload | undefined {
  const { source, mappings } = file;
  if (mappings === undefined || rewrittenCodeOf(file) === undefined) return undefined;
  const sources = [pathToFileURL(path).href];
  return { version: 3, file: '', sourceRoot: '', sources, sourcesContent: [source], names: [], mappings };
}

/** The text that Node is given for a file. Compiled code carries its source map, for debuggers and coverage tools. */
export function runnableTextOf(path: string, file: CompiledFile, code = rewrittenCodeOf(file) ?? file.source): string {
  const map = sourceMapOf(path, file);
  const encoded = map && Buffer.from(JSON.stringify(map)).toString('base64');
  // In two parts, so that no tool takes this line for the comment itself.
  return map ? `${code}\n//# sourceMapping${'URL'}=data:application/json;base64,${encoded}` : code;
}
