import { formatCount, formatMs, plural } from '../../base/counts.js';
import { faultsAround, historyLines } from '../../base/histories/history-text.js';
import { HISTORY_FILE, type ShownHistory } from '../../results/histories.js';
import { type Colours, oneLine } from '../text.js';

const LAST_CALLS_SHOWN = 6;

function titleOf({ clients, counts, toMs }: ShownHistory): string {
  const outcomes = Object.entries(counts).flatMap(([outcome, count]) =>
    count > 0 ? `${formatCount(count)} ${outcome}` : [],
  );
  const calls = plural(counts.ok + counts.unknown + counts.failed, 'call');
  return `History: ${calls} by ${plural(clients, 'client')} in ${formatMs(toMs)}${outcomes.length > 0 ? ` (${outcomes.join(', ')})` : ''}`;
}

const listed = (lines: string[]): string[] => lines.map((line) => `  ${oneLine(line)}`);

/** A history in a failure's report. An error that has a witness prints that itself. For any other, this adds the last calls. */
export function briefHistoryText(history: ShownHistory, colours: Colours): string {
  const title = titleOf(history);
  const last = history.calls.slice(-LAST_CALLS_SHOWN);
  if (last.length === 0 || history.calls.some(({ mark }) => mark)) return colours.dim(title);
  const faults = faultsAround(history.faults, last[0].startMs, history.toMs);
  return [colours.dim(`${title}. It ends with:`), ...listed(historyLines(last, faults))].join('\n');
}

/** All the calls and faults that the record has. */
export function historyText(history: ShownHistory, colours: Colours): string {
  const which = history.calls.some(({ mark }) => mark) ? 'the calls around the witness' : 'its last calls';
  return [
    colours.dim(`${titleOf(history)}. Its faults, and ${which}:`),
    ...listed(historyLines(history.calls, history.faults)),
    colours.dim(`All its calls are in ${HISTORY_FILE}, which trace --attachments <folder> saves.`),
  ].join('\n');
}
