import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Command } from 'commander';
import { command as commandText } from '../../base/command.js';
import { messageOf, UsageError } from '../../base/errors.js';
import type { PlaceOptions } from '../../commands/inputs/place.js';
import { openPlace, withExample, withPlaceFlags } from '../shared/flags.js';

export function addPull(program: Command): void {
  const command = program
    .command('pull')
    .description("fetch a run, or one walk's trace")
    .argument('<run>', 'its id, or "latest"')
    .argument('[walk]', 'its id or number')
    .option('--out <path>', 'the file for a trace ("-" for standard output), or the folder for a run');
  withPlaceFlags(command, 'where it ran');
  withExample(command, "pull latest 'volume[fs=xfs,create=64]' --on aws --out failure.json").action(
    async (run: string, walk: string | undefined, { out, ...flags }: PlaceOptions & { out?: string }) => {
      if (walk === undefined) {
        const { pullRun } = await import('../../commands/stored/pull.js');
        const { id, folder, isOver } = await pullRun(await openPlace(flags), run, out && resolve(out));
        console.log(`Pulled run ${id}${isOver ? '' : ', which has not finished,'} into ${folder}`);
        return;
      }
      const { trace } = await import('../../commands/index.js');
      const pulled = await trace(walk, { ...flags, run });
      const text = `${JSON.stringify(pulled, null, 2)}\n`;
      if (out === '-') return void process.stdout.write(text);
      const name = `${pulled.runId}-${pulled.number}.trace.json`;
      const path =
        out === undefined
          ? name
          : /[\\/]$/.test(out) || statSync(out, { throwIfNoEntry: false })?.isDirectory()
            ? join(out, name)
            : out;
      try {
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, text);
      } catch (error) {
        throw new UsageError(`Could not write ${path}: ${messageOf(error)}`, 'Choose another path with --out.');
      }
      console.log(`Wrote ${path}\nReplay it with: ${commandText(['replay', path], [])}`);
    },
  );
}
