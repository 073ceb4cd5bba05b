import type { Command } from 'commander';
import { formatCount, plural } from '../../base/counts.js';
import type { SelectOptions } from '../../commands/inputs/request.js';
import type { ShippedList } from '../../commands/run/list-shipped.js';
import { oneLine, printable } from '../../report/text.js';
import { openPlace, selectOptionsOf, withExample, withPlaceFlags, withSelectionFlags } from '../shared/flags.js';
import { firstNames, printLines, table } from '../shared/output.js';

export function addList(program: Command): void {
  const command = program.command('list').description('count the walks and epochs that a run would have');
  withSelectionFlags(command)
    .option('--walks', 'print one id a line')
    .option('--shipped', 'print what a remote run would send, largest first')
    .option('--json', 'print the counts as JSON');
  withPlaceFlags(command, 'whose store --last-failed reads, and whose platform --shipped assumes');
  withExample(command, 'list', 'list --walks --pick fs=xfs', 'list --shipped --on aws').action(
    async (files: string[], flags: SelectOptions & { walks?: boolean; shipped?: boolean; json?: boolean }) => {
      const { requestOf } = await import('../../commands/inputs/request.js');
      const { planWalks } = await import('../../commands/run/planning.js');
      const { withWorker } = await import('../../commands/run/with-worker.js');
      const { idsOf, planFacts, planRows, planTotal } = await import('../../report/terminal/plan-text.js');
      const request = requestOf(selectOptionsOf(files, flags));
      const planned = await withWorker(async (worker) => planWalks(worker, await openPlace(flags), request));
      const { plan } = planned;
      for (const warning of plan.warnings) console.error(printable(warning));
      if (plan.seeded) console.error(`--seed ${request.selection.seed}`);
      if (flags.shipped) {
        const { listShipped } = await import('../../commands/run/list-shipped.js');
        const list = await listShipped(planned, (text) => console.error(printable(text)));
        return flags.json ? console.log(JSON.stringify(list, null, 2)) : printLines(shippedLines(list));
      }
      if (flags.walks) return printLines(idsOf(plan));
      const facts = planFacts(plan);
      if (flags.json) return console.log(JSON.stringify(facts, bigintsAsJson, 2));
      await printLines([...table(planRows(facts), facts.passes > 1 ? [1, 2, 3, 4] : [1, 2, 3]), '', planTotal(facts)]);
    },
  );
}

function shippedLines({ target, parts, provided, private: privateFiles }: ShippedList): string[] {
  const size = (bytes: number): string => `${formatCount(Math.ceil(bytes / 1000))} kB`;
  const total = (key: 'bytes' | 'files'): number => parts.reduce((sum, part) => sum + part[key], 0);
  const rows = parts.map(({ kind, path, version = '', files, bytes, onlyForReplay }) => [
    size(bytes),
    oneLine(
      kind === 'file'
        ? path
        : `${path}/ ${version} (${plural(files, 'file')}${onlyForReplay ? ', only for replay here' : ''})`,
    ),
  ]);
  return [
    ...table(rows, [0]),
    '',
    `${size(total('bytes'))} in ${plural(total('files'), 'file')}, for ${target}.`,
    ...(provided.length > 0 ? [`Provided by the machine: ${firstNames(provided, 10)}`] : []),
    ...(privateFiles.length > 0 ? [`Left behind as private: ${firstNames(privateFiles, 10)}`] : []),
  ];
}

/** A count that a number cannot hold exactly is written as a string. */
function bigintsAsJson(_key: string, value: unknown): unknown {
  return typeof value !== 'bigint' ? value : Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}
