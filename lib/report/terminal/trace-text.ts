import { formatShortMs, plural } from '../../base/counts.js';
import { movesAsSteps } from '../../results/groups.js';
import type { Trace } from '../../results/trace.js';
import { type Colours, indent, NO_COLOURS, oneLine, printable } from '../text.js';
import { errorText, logText, nameWidth, sharedLogText, sourceText, spread, stepLine } from './failure-text.js';
import { historyText } from './history-text.js';
import { scheduleText } from './schedule-text.js';
import { outcomeColour } from './summary-text.js';

/** One walk as its run recorded it: each step, with its time, logs, attachments and state, and then its error. */
export function traceText(trace: Trace, replay: string, colours: Colours): string {
  const { id, number, runId, outcome, reason, failedStep, error, shownState } = trace;
  const how = `${failedStep === undefined ? '' : ` at ${failedStep}`}${reason === undefined ? '' : `: ${reason}`}`;
  const verdict = `${colours.bold(outcomeColour(outcome, colours)(outcome.toUpperCase()))}${oneLine(how)}`;
  const lacksDetails = failedStep !== undefined && !error;
  const parts = [
    stepLines(trace, colours).join('\n'),
    trace.schedule && scheduleText(trace.schedule, colours),
    trace.schedule?.doubts.map(oneLine).join('\n'),
    error && errorText(error, colours),
    error && sourceText(error, colours, Infinity),
    trace.history && historyText(trace.history, colours),
    sharedLogText(trace.sharedLogs, colours),
    lacksDetails && 'The run kept the errors of only the first walks that failed alike. --trace failed keeps all.',
    shownState !== undefined && stateText('final state', shownState, colours),
    oneLine(replay),
  ].filter(Boolean);
  const heading = `${colours.bold(oneLine(id))}\n${verdict}${colours.dim(`  walk ${number} of run ${oneLine(runId)}`)}`;
  return `${heading}\n\n${indent(parts.join('\n\n'), 2)}\n`;
}

function stepLines({ steps, barriers, logs, attachments }: Trace, colours: Colours): string[] {
  const width = nameWidth(steps);
  const positionOf = (at = steps.length): number => Math.max(-1, Math.min(at, steps.length));
  const notesAt = (position: number, move?: number): string[] =>
    [
      logText(
        logs.filter((line) => positionOf(line.at) === position && line.move === move),
        colours,
      ),
      ...attachments
        .filter(({ at }) => positionOf(at) === position && move === undefined)
        .map(
          ({ name, data, encoding }) =>
            `${colours.dim('attached')} ${oneLine(name)} (${plural(Buffer.byteLength(data, encoding), 'byte')})`,
        ),
    ].filter(Boolean);
  const titled = (title: string, notes: string[]): string[] => [title, ...notes.map((text) => indent(text, 4))];
  const outside = (title: string, position: number): string[] =>
    notesAt(position).length > 0 ? titled(colours.dim(`  ${title}`), notesAt(position)) : [];

  let lastState: string | undefined;
  const linesOf = (step: Omit<Trace['steps'][number], 'kind'> & { kind: string }, notes: string[]): string[] => {
    if (step.shownState !== undefined && step.shownState !== lastState)
      notes.push(stateText('state', step.shownState, colours));
    lastState = step.shownState ?? lastState;
    const line = stepLine(step, width, colours);
    const visible = stepLine(step, width, NO_COLOURS).length + 2;
    const timed = step.ms === undefined ? line : `${spread(line, visible)}${colours.dim(formatShortMs(step.ms))}`;
    return titled(timed, notes);
  };
  const lines = steps.flatMap((step, position) => {
    const barrier = barriers.find(({ at }) => at === position);
    const waiting = barrier
      ? titled(colours.dim(`─ barrier before ${oneLine(step.name)}`), [
          stateText('state', barrier.shownState, colours),
          ...(barrier.meanwhile.length > 0
            ? [`${colours.dim('meanwhile')} ${oneLine(barrier.meanwhile.join(', '))}`]
            : []),
        ])
      : [];
    const moves = movesAsSteps(step).flatMap((move, at) =>
      linesOf({ ...move, ...step.afterMoves?.[at] }, notesAt(position, at)),
    );
    const own = linesOf(moves.length > 0 ? { ...step, id: undefined } : step, notesAt(position));
    return [...waiting, ...own, ...moves.map((text) => indent(text, 2))];
  });
  return [...outside('before the first step', -1), ...lines, ...outside('after the last step', steps.length)];
}

function stateText(label: string, state: string, colours: Colours): string {
  return `${colours.dim(label)} ${indent(printable(state), label.length + 1).trimStart()}`;
}
