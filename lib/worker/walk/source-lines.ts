import { SourceMap, type SourceMapPayload } from 'node:module';
import { dirname, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { keyOfFile } from '../../base/file-key.js';
import { occurrenceOf } from '../../base/same-lines.js';
import { clip } from '../../base/values/show.js';
import type { ErrorRecord } from '../../results/details.js';

export type Location = NonNullable<ErrorRecord['location']>;

/** For a file of the user's: its source map, or its text if it runs as it is written. For any other file, nothing. */
export type SourceOf = (path: string) => SourceMapPayload | string | undefined;

type Locator = (line: number, column: number) => Location | undefined;

const MAX_SOURCE_LINE_LENGTH = 400;
const MAX_FRAMES = 20;
/** Frames with distinct texts, such as those of code from `eval`, must not pile up without limit. */
const MAX_KNOWN_FRAMES = 10_000;
/** The text before the file, the file, its line and its column. Node also starts some errors' stacks with `file:line`. */
const FRAME = /^(\s+at (?:async )?(?:.*? \()??|)((?:file:\/\/|\/|[A-Za-z]:\\).*?):(\d+)(?::(\d+))?\)?$/;
const OWN_FOLDER = dirname(fileURLToPath(import.meta.url)) + sep;

/** Turns stack frames into the user's files and lines. A source map is read only when a frame needs it. */
export class SourceLines {
  private readonly locators = new Map<string, Locator | undefined>();
  private readonly known = new Map<string, Location | undefined>();

  constructor(
    private readonly root: string,
    private readonly sourceOf: SourceOf,
  ) {}

  /** The innermost of these frames that is in the user's own files. */
  locate(frames: string | NodeJS.CallSite[]): Location | undefined {
    for (const frame of typeof frames === 'string' ? frames.split('\n') : frames) {
      const location = this.original(typeof frame === 'string' ? frame : textOf(frame));
      if (location && !/(^|\/)node_modules\//.test(location.file)) return location;
    }
    return undefined;
  }

  /** Frames as the user should see them. */
  rewrite(frames: string): string[] {
    const rootUrl = `${pathToFileURL(this.root).href}/`;
    return frames
      .split('\n')
      .filter(
        (frame) => /^\s+at /.test(frame) && !/[ (](node:(internal|async_hooks)|data:)|\(<anonymous>\)/.test(frame),
      )
      .filter((frame) => !pathIn(frame)?.startsWith(OWN_FOLDER))
      .slice(0, MAX_FRAMES)
      .flatMap((frame) => {
        const location = this.original(frame);
        if (!location && this.locators.get(pathIn(frame) ?? '')) return [];
        if (!location)
          return frame
            .trim()
            .replace(rootUrl, '')
            .replace(this.root + sep, '');
        // Leave out the names under which the worker happens to call a step, which mean nothing to the user.
        const name = (FRAME.exec(frame) as string[])[1]
          .trim()
          .replace(/^at ?(async ?)?((Object|WalkContext)\.(run|<anonymous>) \(|run \()?/, '');
        const lineAndColumn = `${location.file}:${location.line}:${location.column}`;
        return name.endsWith('(') && !name.includes('.walk.') ? `at ${name}${lineAndColumn})` : `at ${lineAndColumn}`;
      })
      .map((frame) => clip(frame, MAX_SOURCE_LINE_LENGTH));
  }

  private original(frame: string): Location | undefined {
    if (this.known.has(frame)) return this.known.get(frame);
    // The first line has the message, which may differ for every walk.
    if (!/^(\s+at |file:|\/)/.test(frame)) return undefined;
    const [, , , line, column = 1] = FRAME.exec(frame) ?? [];
    const path = pathIn(frame);
    if (path !== undefined && !this.locators.has(path)) this.locators.set(path, this.locatorOf(path));
    const location = this.locators.get(path ?? '')?.(Number(line), Number(column));
    if (this.known.size < MAX_KNOWN_FRAMES) this.known.set(frame, location);
    return location;
  }

  private locatorOf(path: string): Locator | undefined {
    const source = this.sourceOf(path);
    if (source === undefined) return undefined;
    const lines = new Map<string, string[]>();
    const at = (name: string, text: string | undefined, line: number, column: number): Location => {
      if (!lines.has(name)) lines.set(name, text?.split(/\r\n?|\n/) ?? []);
      const own = lines.get(name)?.[line - 1];
      const shown = own === undefined || own.length > MAX_SOURCE_LINE_LENGTH ? undefined : clip(own);
      return {
        file: this.keyOf(name),
        line,
        column,
        text: shown,
        occurrence: occurrenceOf(lines.get(name) ?? [], line),
      };
    };
    if (typeof source === 'string') return (line, column) => at(pathToFileURL(path).href, source, line, column);
    const entries = new SourceMap(source);
    return (line, column) => {
      const entry = entries.findEntry(line - 1, column - 1);
      if (!('originalSource' in entry) || !entry.originalSource || entry.originalSource.startsWith('combwalk:'))
        return undefined;
      const text = source.sourcesContent?.[source.sources.indexOf(entry.originalSource)];
      return at(entry.originalSource, text, entry.originalLine + 1, entry.originalColumn + 1);
    };
  }

  /** A source map names a file by its URL, or in a bundle of format 1 by a URL from the root. */
  private keyOf(source: string): string {
    const path = fileURLToPath(new URL(source, pathToFileURL(this.root + sep)));
    return keyOfFile(this.root, path);
  }
}

function textOf(site: NodeJS.CallSite): string {
  return ` at ${site.getScriptNameOrSourceURL()}:${site.getLineNumber()}:${site.getColumnNumber()}`;
}

function pathIn(frame: string): string | undefined {
  const file = FRAME.exec(frame)?.[2];
  return file?.startsWith('file:') && URL.canParse(file) ? fileURLToPath(file) : file;
}
