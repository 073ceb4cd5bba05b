import type { Command } from 'commander';
import { formatCount } from '../../base/counts.js';
import type { PlaceOptions } from '../../runner/backends.js';
import { wholeNumber, withExample, withPlaceFlags } from '../shared/flags.js';
import { printLines, table } from '../shared/output.js';

const SUITES_NAMED = 3;
const COMMIT_SHOWN = 8;

export function addRuns(program: Command): void {
  const command = program.command('runs').description('list past and present runs, newest first');
  command.option('--limit <n>', 'how many', wholeNumber(1), 20).option('--json', 'print them as JSON');
  withExample(withPlaceFlags(command, 'whose runs'), 'runs --on localstack').action(
    async (flags: PlaceOptions & { limit: number; json?: boolean }) => {
      const [{ listRuns }, { formatMs, oneLine }] = await Promise.all([
        import('../../runner/stored/runs.js'),
        import('../../report/text.js'),
      ]);
      const runs = await listRuns(flags, flags.limit);
      if (flags.json) return console.log(JSON.stringify(runs, null, 2));
      if (runs.length === 0) return console.log('There are no runs yet.');
      const rows = runs.map(({ runId, status, on = '', counts = {}, elapsedMs, suites = [], origin }) => [
        runId,
        status,
        oneLine(on),
        formatCount(counts.planned ?? ''),
        formatCount(counts.failed ?? ''),
        elapsedMs === undefined ? '' : formatMs(elapsedMs),
        oneLine(suites.slice(0, SUITES_NAMED).join(', ')) +
          (suites.length > SUITES_NAMED ? ` and ${suites.length - SUITES_NAMED} more` : ''),
        oneLine([origin?.commit?.slice(0, COMMIT_SHOWN), origin?.branch, origin?.job].filter(Boolean).join(' ')),
      ]);
      const titles = [
        'run',
        'status',
        'on',
        'walks',
        'failed',
        'time',
        'suites',
        runs.some(({ origin }) => origin) ? 'from' : '',
      ];
      await printLines(table([titles, ...rows], [3, 4, 5]));
    },
  );
}
