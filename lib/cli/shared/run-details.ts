// What --verbose and --durations add to a run's report. It is read from the store, one commit at a time.

import { plural } from '../../base/counts.js';
import type { WalkIndex } from '../../plan/walk-index.js';
import { Durations, LEAST_MS } from '../../report/terminal/durations-text.js';
import { logText } from '../../report/terminal/failure-text.js';
import { outcomeColour } from '../../report/terminal/summary-text.js';
import { type Colours, coloursFor, indent, oneLine } from '../../report/text.js';
import { PASSED } from '../../results/ending.js';
import { routeOfWalk, shownStepsOf } from '../../results/groups.js';
import { membersOf, sizeOf, slice } from '../../search/space/ranges.js';
import { mergeResults } from '../../store/read/merge-results.js';
import type { StoredResult } from '../../store/read/run-result.js';
import { commitsOf, type RunResults, readResults } from '../../store/read/run-results.js';
import { workOf } from '../../store/read/turn-work.js';
import type { Commit, Turn } from '../../store/records.js';
import { printLines, table } from './output.js';

const WALKS_LISTED = 1000;

export async function printDetails(
  runs: StoredResult['runs'],
  { verbose, durations: most }: { verbose?: boolean; durations?: number },
  stream: NodeJS.WriteStream,
): Promise<void> {
  const colours = coloursFor(stream);
  const durations = new Durations();
  const parts: RunResults[] = [];
  for (const { run, last } of runs) {
    const results = await readResults(run, last ?? (await run.lastTurn()), ({ times }) => {
      for (const time of times) durations.add(time);
    });
    parts.push(results);
    if (!verbose) continue;
    for await (const { turn, commit } of commitsOf(run, results.turns))
      await printLines(logsOf(commit, turn, results.index, colours), stream);
  }
  if (parts.length === 0) return;
  const results = parts.length > 1 ? mergeResults(parts) : parts[0];
  if (verbose) await printLines(['', ...walkLines(results, colours)], stream);
  if (most === undefined) return;
  const lines = durations.tables(results, most).flatMap((rows) => {
    const [heading, ...rest] = table(rows, [1, 2, 3, 4]);
    return ['', colours.bold(heading), ...rest];
  });
  const { timeSteps, trace } = results.record.settings;
  const none =
    timeSteps || trace === 'all'
      ? `No step took as long as ${LEAST_MS} ms in all.`
      : 'The steps were not timed. Pass --durations when you start a run.';
  await printLines(lines.length > 0 ? lines : ['', none], stream);
}

function walkLines({ index, table }: RunResults, colours: Colours): string[] {
  const { walks } = index.plan;
  const lines = [...membersOf(slice(walks, 0, Infinity, WALKS_LISTED))].map((walk) => {
    const { outcome, reason } = table.endingAt(walk);
    const why = reason === undefined ? '' : colours.dim(`  ${oneLine(reason)}`);
    return `${outcomeColour(outcome, colours)(outcome.padEnd(9))} ${oneLine(index.idOf(walk))}${why}`;
  });
  const hidden = sizeOf(walks) - lines.length;
  return hidden > 0 ? [...lines, `… and ${plural(hidden, 'more walk')}, which --reporter jsonl lists.`] : lines;
}

function* logsOf({ details, output }: Commit, turn: Turn, index: WalkIndex, colours: Colours): Generator<string> {
  const pass = turn.pass.number > 0 ? ` (pass ${turn.pass.number + 1})` : '';
  const block = (title: string, text: string): string => `\n${colours.bold(oneLine(title))}${pass}\n${indent(text, 2)}`;
  if (output.length > 0) {
    const { doing, kind } = workOf(turn, index);
    yield block(
      kind === 'walks' || kind === 'abandoning'
        ? `outside any walk, in ${doing.replace(/^walking$/, 'a worker')}`
        : doing,
      logText(output, colours),
    );
  }
  for (const { walk, logs = [], attachments = [] } of details.toSorted((a, b) => a.walk - b.walk)) {
    if (logs.length + attachments.length === 0) continue;
    const suite = index.suiteOf(walk);
    const attached = attachments.map(({ at, name }) => ({ at, stream: 'log' as const, text: `(attached ${name})` }));
    yield block(
      suite.idOf(walk),
      logText([...logs, ...attached], colours, shownStepsOf(routeOfWalk(suite, walk), PASSED)),
    );
  }
}
