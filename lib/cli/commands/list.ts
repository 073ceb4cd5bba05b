import type { Command } from 'commander';
import { printable } from '../../report/text.js';
import type { SelectOptions } from '../../runner/inputs/request.js';
import { openPlace, selectOptionsOf, withExample, withPlaceFlags, withSelectionFlags } from '../shared/flags.js';
import { printLines, table } from '../shared/output.js';

export function addList(program: Command): void {
  const command = program.command('list').description('count the walks and epochs that a run would have');
  withSelectionFlags(command).option('--walks', 'print one id a line').option('--json', 'print the counts as JSON');
  withPlaceFlags(command, 'whose store --last-failed reads');
  withExample(command, 'list', 'list --walks --pick fs=xfs').action(
    async (files: string[], flags: SelectOptions & { walks?: boolean; json?: boolean }) => {
      const { requestOf } = await import('../../runner/inputs/request.js');
      const { planWalks } = await import('../../runner/run/planning.js');
      const { withWorker } = await import('../../runner/run/with-worker.js');
      const { idsOf, planFacts, planRows, planTotal } = await import('../../report/terminal/plan-text.js');
      const request = requestOf(selectOptionsOf(files, flags));
      const { plan } = await withWorker(async (worker) => planWalks(worker, await openPlace(flags), request));
      for (const warning of plan.warnings) console.error(printable(warning));
      if (plan.seeded) console.error(`--seed ${request.selection.seed}`);
      if (flags.walks) return printLines(idsOf(plan));
      const facts = planFacts(plan);
      if (flags.json) return console.log(JSON.stringify(facts, bigintsAsJson, 2));
      await printLines([...table(planRows(facts), [1, 2, 3]), '', planTotal(facts)]);
    },
  );
}

/** A count that a number cannot hold exactly is written as a string. */
function bigintsAsJson(_key: string, value: unknown): unknown {
  return typeof value !== 'bigint' ? value : Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}
