import type { LogLine } from '../results/details.js';
import type { ShownStep } from '../results/summary.js';

/** A log, line by line, each with the name of the step or move that wrote it, if `steps` has that step. */
export function linesOfLog(logs: LogLine[], steps: ShownStep[]): (LogLine & { name: string })[] {
  return logs.flatMap(({ at = -1, move = -1, stream, text }) =>
    text.split('\n').map((line) => ({ name: steps[at]?.moves?.[move] ?? steps[at]?.name ?? '', stream, text: line })),
  );
}
