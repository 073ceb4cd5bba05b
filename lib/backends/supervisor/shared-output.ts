// Keeps the latest output that belongs to no one walk, so that what was printed around a failure can be shown with it.

import { SecretFinder } from '../../base/values/secrets.js';
import { clip } from '../../base/values/show.js';
import { costOf, type LogLine } from '../../results/details.js';

const MAX_KEPT = 1024 * 1024;
const MAX_FOR_A_FAILURE = 16 * 1024;
/** Output counts as being around a walk from this long before its start until this long after its end. */
const BEFORE_MS = 50;
export const AFTER_MS = 20;
/** A busy supervisor reads a pipe late, so a line's time may be up to this much later than when it was printed. */
const READ_LATE_MS = 1000;

interface Dated {
  line: LogLine;
  atMs: number;
}

export class SharedOutput {
  private recent: Dated[] = [];
  private size = 0;
  private readonly secrets = new Map<string, undefined>();
  private readonly finder = new SecretFinder(this.secrets);

  addSecret(text: string): void {
    this.secrets.set(text, undefined);
  }

  /** Masks text that has not passed through the worker, and cuts it to the limit of a line. */
  masked(line: LogLine): LogLine {
    return { ...line, text: clip(this.finder.mask(line.text)) };
  }

  add(line: LogLine, atMs: number): void {
    this.recent.push({ line, atMs });
    this.size += costOf(line);
    if (this.size > 2 * MAX_KEPT) {
      this.recent = lastOf(this.recent, MAX_KEPT);
      this.size = MAX_KEPT;
    }
  }

  /** The last lines that any of these sources had around a walk's span. */
  static around(sources: SharedOutput[], { fromMs, toMs }: { fromMs: number; toMs: number }): LogLine[] {
    const all = sources.flatMap(({ recent }) => recent.filter(({ atMs }) => atMs >= fromMs - BEFORE_MS));
    all.sort((a, b) => a.atMs - b.atMs);
    const until = (ms: number): Dated[] => all.filter(({ atMs }) => atMs <= toMs + ms);
    const near = until(AFTER_MS);
    const lines =
      near.length > 0
        ? lastOf(near, MAX_FOR_A_FAILURE)
        : lastOf(until(READ_LATE_MS).reverse(), MAX_FOR_A_FAILURE).reverse();
    return lines.map(({ line: { stream, text } }) => ({ stream, text }));
  }
}

/** The last lines that fit, and at least one. */
function lastOf(lines: Dated[], room: number): Dated[] {
  let first = lines.length;
  for (let size = 0; first > 0 && size < room; ) size += costOf(lines[--first].line);
  return lines.slice(first);
}
