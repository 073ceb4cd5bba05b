import { type Command, Option } from 'commander';
import { formatCount, formatMs } from '../../base/counts.js';
import type { PlaceOptions } from '../../commands/inputs/place.js';
import { oneLine } from '../../report/text.js';
import { openPlace, wholeNumber, withExample, withPlaceFlags } from '../shared/flags.js';
import { firstNames, printLines, shortCommit, table } from '../shared/output.js';
import type { HistoryFlags } from './history.js';

const LISTED = 20;

export function addRuns(program: Command): void {
  const command = program.command('runs').description('list past and present runs, newest first');
  command
    .option('--limit <n>', `how many (default: ${LISTED}, and for --history all)`, wholeNumber(1))
    .option('--history', 'when each failure was first and last seen, and what the recent runs have covered')
    .addOption(new Option('--branch <name>', 'the history of one branch').implies({ history: true }))
    .option('--json', 'print them as JSON');
  withExample(withPlaceFlags(command, 'whose runs'), 'runs --on localstack', 'runs --history --branch main').action(
    async (flags: PlaceOptions & HistoryFlags & { history?: boolean }) => {
      if (flags.history) return (await import('./history.js')).printHistory(await openPlace(flags), flags);
      const { listRuns } = await import('../../commands/stored/runs.js');
      const runs = await listRuns(await openPlace(flags), flags.limit ?? LISTED);
      if (flags.json) return console.log(JSON.stringify(runs, null, 2));
      if (runs.length === 0) return console.log('There are no runs yet.');
      const rows = runs.map(({ runId, status, on = '', counts = {}, elapsedMs, suites = [], origin }) => [
        runId,
        status,
        oneLine(on),
        formatCount(counts.planned ?? ''),
        formatCount(counts.failed ?? ''),
        elapsedMs === undefined ? '' : formatMs(elapsedMs),
        firstNames(suites),
        oneLine(
          [shortCommit(origin?.commit), origin?.branch, origin?.uncommitted && '(uncommitted)', origin?.job]
            .filter(Boolean)
            .join(' '),
        ),
      ]);
      const from = runs.some(({ origin }) => origin) ? 'from' : '';
      const titles = ['run', 'status', 'on', 'walks', 'failed', 'time', 'suites', from];
      await printLines(table([titles, ...rows], [3, 4, 5]));
    },
  );
}
