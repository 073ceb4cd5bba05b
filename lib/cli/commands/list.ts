import type { Command } from 'commander';
import type { SelectOptions } from '../../runner/run/planning.js';
import { selectionOf, withExample, withPlaceFlags, withSelectionFlags } from '../shared/flags.js';
import { printLines, table } from '../shared/output.js';

export function addList(program: Command): void {
  const command = program.command('list').description('count the walks and epochs that a run would have');
  withSelectionFlags(command).option('--walks', 'print one id a line').option('--json', 'print the counts as JSON');
  withPlaceFlags(command, 'whose store --last-failed reads');
  withExample(command, 'list', 'list --walks --pick fs=xfs').action(
    async (files: string[], flags: SelectOptions & { walks?: boolean; json?: boolean }) => {
      const [{ planOnly }, { idsOf, planFacts, planRows, planTotal }, { printable }] = await Promise.all([
        import('../../runner/run/list.js'),
        import('../../report/terminal/plan-text.js'),
        import('../../report/text.js'),
      ]);
      const { plan, seed } = await planOnly(selectionOf(files, flags));
      for (const warning of plan.warnings) console.error(printable(warning));
      if (plan.seeded) console.error(`--seed ${seed}`);
      if (flags.walks) return printLines(idsOf(plan));
      const facts = planFacts(plan);
      if (flags.json)
        console.log(
          JSON.stringify(
            facts,
            (_, value) =>
              typeof value !== 'bigint' ? value : Number.isSafeInteger(Number(value)) ? Number(value) : String(value),
            2,
          ),
        );
      else await printLines([...table(planRows(facts), [1, 2, 3]), '', planTotal(facts)]);
    },
  );
}
