import { inspect } from 'node:util';
import type { ReportedError } from '../../runner-protocol.js';
import { causeLinesOf } from '../cause-lines.js';
import { mochaClass } from './mocha-class.js';
import type { MochaError } from './mocha-types.js';

/** `place` names the hook that has failed. */
export function reportedErrorOf(thrown: unknown, place?: string): ReportedError {
  const error: MochaError = typeof thrown === 'object' && thrown !== null ? thrown : { message: inspect(thrown) };
  const lines = [messageOf(error), diffOf(error), place && `In ${place}`];
  lines.push(...causeLinesOf(error, messageOf));
  return {
    name: String(error.name ?? 'Error'),
    message: lines.filter(Boolean).join('\n'),
    stack: String(error.stack ?? ''),
  };
}

const messageOf = (error: MochaError): string => String(error.message ?? inspect(error));

/** Libraries such as Chai leave it to Mocha to show how two values differ. */
function diffOf({ actual, expected, showDiff, generatedMessage }: MochaError): string | undefined {
  if (showDiff === false || generatedMessage || expected === undefined || typeof actual !== typeof expected)
    return undefined;
  const textOf = (value: unknown): string => (typeof value === 'string' ? value : mochaClass.utils.stringify(value));
  const diff = mochaClass.reporters.Base.generateDiff(textOf(actual), textOf(expected));
  return diff.replace(/^ {6}/gm, '').trimEnd();
}
