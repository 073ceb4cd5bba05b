import type { Command } from 'commander';
import { formatCount } from '../../base/counts.js';
import { formatMs, oneLine } from '../../report/text.js';
import type { PlaceOptions } from '../../runner/inputs/place.js';
import { openPlace, wholeNumber, withExample, withPlaceFlags } from '../shared/flags.js';
import { firstNames, printLines, table } from '../shared/output.js';

const COMMIT_SHOWN = 8;

export function addRuns(program: Command): void {
  const command = program.command('runs').description('list past and present runs, newest first');
  command.option('--limit <n>', 'how many', wholeNumber(1), 20).option('--json', 'print them as JSON');
  withExample(withPlaceFlags(command, 'whose runs'), 'runs --on localstack').action(
    async (flags: PlaceOptions & { limit: number; json?: boolean }) => {
      const { listRuns } = await import('../../runner/stored/runs.js');
      const runs = await listRuns(await openPlace(flags), flags.limit);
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
        oneLine([origin?.commit?.slice(0, COMMIT_SHOWN), origin?.branch, origin?.job].filter(Boolean).join(' ')),
      ]);
      const from = runs.some(({ origin }) => origin) ? 'from' : '';
      const titles = ['run', 'status', 'on', 'walks', 'failed', 'time', 'suites', from];
      await printLines(table([titles, ...rows], [3, 4, 5]));
    },
  );
}
