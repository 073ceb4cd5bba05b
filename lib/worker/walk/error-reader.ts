import { types } from 'node:util';
import type { Site } from '../../base/definition/definition.js';
import { clip, show } from '../../base/values/show.js';
import type { ErrorRecord } from '../../results/details.js';
import { callSitesOf } from './call-sites.js';
import { FailedTests } from './failed-tests.js';
import type { Location, SourceLines } from './source-lines.js';

const MAX_CAUSES = 8;
/** The most errors that are read from inside one thrown value, and from one `AggregateError`. */
const MAX_INNER_ERRORS = 40;
const MAX_AGGREGATED = 10;

function isError(value: unknown): value is Error {
  return types.isNativeError(value) || value instanceof Error;
}

/** Reads whatever user code has thrown. Such a value may throw again when it is looked at. */
export class ErrorReader {
  constructor(private readonly lines?: SourceLines) {}

  classOf(thrown: unknown): string {
    try {
      if (!isError(thrown)) return thrown === null ? 'null' : typeof thrown;
      // Many subclasses set no name of their own.
      return clip(String(thrown.name === 'Error' ? thrown.constructor?.name || 'Error' : thrown.name), 200);
    } catch {
      return 'object';
    }
  }

  /** The user's line nearest to the throw, or else that of the step. */
  locate(thrown: unknown, site?: Site): Location | undefined {
    const { lines } = this;
    return lines?.locate(callSitesOf(thrown) ?? framesOf(thrown)) ?? lines?.locate(site?.stack ?? '');
  }

  record(thrown: unknown, site?: Site, depth = 0, room = { errors: MAX_INNER_ERRORS }): ErrorRecord {
    if (FailedTests.is(thrown)) return thrown.record;
    const record: ErrorRecord = {
      name: this.classOf(thrown),
      message: '',
      stack: [],
      location: this.locate(thrown, site),
    };
    try {
      if (!isError(thrown)) return { ...record, message: typeof thrown === 'string' ? clip(thrown) : show(thrown) };
      record.message = typeof thrown.message === 'string' ? clip(thrown.message) : show(thrown.message);
      record.stack = this.lines?.rewrite(framesOf(thrown)) ?? [];
      // Jest keeps the two values one level down.
      const compared = (thrown as { matcherResult?: object }).matcherResult ?? thrown;
      if ('expected' in compared && 'actual' in compared && (compared as { showDiff?: boolean }).showDiff !== false) {
        const isText =
          typeof compared.expected === 'string' &&
          typeof compared.actual === 'string' &&
          `${compared.expected}${compared.actual}`.includes('\n');
        [record.expected, record.actual] = [compared.expected, compared.actual].map((value) =>
          isText ? clip(value as string) : show(value, true),
        );
      }
      const inner = (error: unknown): ErrorRecord[] =>
        error !== undefined && error !== thrown && depth < MAX_CAUSES && room.errors-- > 0
          ? [this.record(error, undefined, depth + 1, room)]
          : [];
      [record.cause] = inner(thrown.cause ?? undefined);
      const all = aggregatedIn(thrown);
      if (all.length > 0) {
        record.errors = all.slice(0, MAX_AGGREGATED).flatMap(inner);
        record.errorsLeftOut = all.length - record.errors.length || undefined;
        record.cause ??= record.errors[0];
      }
    } catch {
      record.message ||= '(an error that cannot be read)';
    }
    return record;
  }
}

/** The errors of an `AggregateError` or of a class like it, or the two of a `SuppressedError`. */
function aggregatedIn(thrown: Error): unknown[] {
  const { errors, error, suppressed } = thrown as { errors?: unknown; error?: unknown; suppressed?: unknown };
  if (thrown.name === 'SuppressedError') return [suppressed, error];
  return Array.isArray(errors) && (thrown.name === 'AggregateError' || errors.every(isError)) ? errors : [];
}

/** An error's stack without its message, which may quote another stack. */
function framesOf(thrown: unknown): string {
  try {
    const { stack, message } = (thrown ?? {}) as Partial<Error>;
    if (typeof stack !== 'string') return '';
    const at = typeof message === 'string' && message.includes('\n') ? stack.indexOf(message) : -1;
    return at < 0 ? stack : stack.slice(at + (message as string).length);
  } catch {
    return '';
  }
}
