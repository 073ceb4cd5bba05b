import { readFileSync } from 'node:fs';
import { SourceMap, type SourceMapPayload } from 'node:module';
import { sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { BundleLocation } from '../protocol/protocol.js';
import type { ErrorRecord } from '../results/details.js';
import { clip } from '../values/show.js';

export type Location = NonNullable<ErrorRecord['location']>;

const MAX_SOURCE_LINE_LENGTH = 400;
const MAX_FRAMES = 20;

/** Turns stack frames in a bundle into the user's files and lines. The source map is read only when one is asked for. */
export class SourceLines {
  private readonly url: string;
  private map?: { entries: SourceMap; payload: SourceMapPayload; lines: Map<string, string[]> };
  private readonly known = new Map<string, Location | undefined>();

  constructor(
    private readonly bundle: BundleLocation,
    /** The worker's own file, whose frames are left out. */
    private readonly ownFile: string,
  ) {
    this.url = `${pathToFileURL(bundle.file).href}:`;
  }

  /** The innermost of these frames that is in the user's own files. */
  locate(frames: string): Location | undefined {
    for (let at = frames.indexOf(this.url); at >= 0; at = frames.indexOf(this.url, at + 1)) {
      const location = this.original(frames, at);
      if (location && !/(^|\/)node_modules\//.test(location.file)) return location;
    }
    return undefined;
  }

  /** Frames as the user should see them. */
  rewrite(frames: string): string[] {
    const rootUrl = `${pathToFileURL(this.bundle.root).href}/`;
    return frames
      .split('\n')
      .filter(
        (frame) =>
          /^\s+at /.test(frame) &&
          !frame.includes(this.ownFile) &&
          !/[ (]node:(internal|async_hooks)|\(<anonymous>\)/.test(frame),
      )
      .slice(0, MAX_FRAMES)
      .flatMap((frame) => {
        const at = frame.indexOf(this.url);
        if (at < 0)
          return frame
            .trim()
            .replace(rootUrl, '')
            .replace(this.bundle.root + sep, '');
        const location = this.original(frame, at);
        if (!location) return [];
        // These are the names under which the worker happens to call a step.
        const name = frame
          .slice(0, at)
          .trim()
          .replace(/^at (async )?((Object|WalkContext)\.(run|<anonymous>) \(|run \()?/, '');
        const place = `${location.file}:${location.line}:${location.column}`;
        return name.endsWith('(') && !name.includes('.walk.') ? `at ${name}${place})` : `at ${place}`;
      })
      .map((frame) => clip(frame, MAX_SOURCE_LINE_LENGTH));
  }

  private original(frames: string, at: number): Location | undefined {
    const start = at + this.url.length;
    const position = /^\d+:\d+/.exec(frames.slice(start, start + 24))?.[0];
    if (position === undefined) return undefined;
    if (!this.known.has(position))
      this.known.set(position, this.lookUp(...(position.split(':').map(Number) as [number, number])));
    return this.known.get(position);
  }

  private lookUp(line: number, column: number): Location | undefined {
    if (!this.map) {
      const payload: SourceMapPayload = JSON.parse(readFileSync(`${this.bundle.file}.map`, 'utf8'));
      this.map = { payload, entries: new SourceMap(payload), lines: new Map() };
    }
    const { entries, payload, lines } = this.map;
    const entry = entries.findEntry(line - 1, column - 1);
    if (!('originalSource' in entry) || !entry.originalSource || entry.originalSource.startsWith('combwalk:'))
      return undefined;
    const file = entry.originalSource;
    if (!lines.has(file))
      lines.set(file, payload.sourcesContent?.[payload.sources.indexOf(file)]?.split(/\r\n?|\n/) ?? []);
    const text = lines.get(file)?.[entry.originalLine];
    const shown = text === undefined || text.length > MAX_SOURCE_LINE_LENGTH ? undefined : clip(text);
    return { file: decodePath(file), line: entry.originalLine + 1, column: entry.originalColumn + 1, text: shown };
  }
}

/** A source map holds URLs. */
function decodePath(source: string): string {
  try {
    return decodeURIComponent(source);
  } catch {
    return source;
  }
}
