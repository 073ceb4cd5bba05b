import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, parse } from 'node:path';
import { command } from '../../base/command.js';
import { codeOf, messageOf, UsageError } from '../../base/errors.js';
import { openPlace, type PlaceOptions } from '../../commands/inputs/place.js';
import { findRecorded } from '../../commands/replay/walk-to-replay.js';
import { replayCommand } from '../../report/commands.js';
import { traceText } from '../../report/terminal/trace-text.js';
import { coloursFor, oneLine } from '../../report/text.js';
import type { Attachment } from '../../results/details.js';
import { placeFlagsOf } from '../shared/flags.js';

export interface TraceFlags extends PlaceOptions {
  run?: string;
  attachments?: string;
  reporter?: string;
}

const MAX_FILE_NAME_LENGTH = 60;

export async function showTrace(
  walk: string,
  { attachments, reporter = 'default', ...flags }: TraceFlags,
): Promise<void> {
  if (reporter !== 'default' && reporter !== 'json')
    throw new UsageError(`trace has no reporter "${reporter}".`, 'Choose default or json.');
  const { trace, run } = (await findRecorded(await openPlace(flags), walk, flags.run)) ?? {};
  if (!trace)
    throw new UsageError(
      `No recent run has the walk ${walk}.`,
      'Name its run with --run, or say where that took place with --on. `combwalk list --walks` prints every id.',
    );
  const replay = run
    ? replayCommand(trace.id, run.id, placeFlagsOf(flags), { repeats: trace.chance?.repeats })
    : command(['replay', walk], []);
  process.stdout.write(
    reporter === 'json' ? `${JSON.stringify(trace, null, 2)}\n` : traceText(trace, replay, coloursFor(process.stdout)),
  );
  if (attachments === undefined) return;
  if (trace.attachments.length === 0) console.error('The walk attached nothing.');
  try {
    for (const attachment of trace.attachments) console.error(`Wrote ${oneLine(save(attachment, attachments))}`);
  } catch (error) {
    throw new UsageError(`Could not write to ${attachments}: ${messageOf(error)}`, 'Choose another folder.');
  }
}

/** Saves an attachment. Its name is the user's text, so the name may neither choose a folder nor replace a file. */
function save({ name, data, encoding }: Attachment, folder: string): string {
  const bytes = Buffer.from(data, encoding);
  const plain = [...name.replace(/[^\p{L}\p{M}\p{N}._-]+/gu, '_')].slice(-MAX_FILE_NAME_LENGTH).join('');
  const { name: stem, ext } = parse(plain.replace(/^[._-]+/, '') || 'attachment');
  mkdirSync(folder, { recursive: true });
  for (let copy = 1; ; copy++) {
    const path = join(folder, `${stem}${copy > 1 ? `-${copy}` : ''}${ext}`);
    try {
      writeFileSync(path, bytes, { flag: 'wx' });
      return path;
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
      if (readFileSync(path).equals(bytes)) return path;
    }
  }
}
