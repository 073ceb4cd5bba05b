import { accessSync, closeSync, constants, mkdirSync, openSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf, UsageError } from '../../base/errors.js';
import { isReaderGone, type Pieces, printWith } from '../print.js';

/** Refuses a path that cannot be written, and changes no file that is there. */
export function checkWritable(file: string): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    const found = statSync(file, { throwIfNoEntry: false });
    if (found?.isDirectory()) throw new Error('it is a folder');
    if (found?.isFile() && /\.[cm]?[jt]s$|(^|[\\/])package\.json$/.test(file)) throw new Error('it is a source file');
    // Opening a pipe would wait for its reader, and closing it would end that reader.
    if (found && !found.isFile()) accessSync(file, constants.W_OK);
    else closeSync(openSync(file, 'a'));
  } catch (error) {
    throw new UsageError(`A report cannot be written to ${file}: ${messageOf(error)}`, 'Choose another path.');
  }
}

/** Empties a report file, so that an earlier run's report is not mistaken for the report of a run that gets killed. */
export function empty(file: string): void {
  if (statSync(file).isFile()) truncateSync(file);
}

/** Writes to the file, or to standard output if there is no file. */
export function write(file: string | undefined, pieces: Pieces): Promise<void> {
  return file ? writeToFile(file, pieces) : print(pieces);
}

async function writeToFile(file: string, pieces: Pieces): Promise<void> {
  // A step may have deleted the folder.
  mkdirSync(dirname(file), { recursive: true });
  const descriptor = openSync(file, 'w');
  try {
    for await (const piece of pieces) writeFileSync(descriptor, piece);
  } catch (error) {
    if (isReaderGone(error)) return;
    // Half a report might show only walks that passed.
    empty(file);
    throw error;
  } finally {
    closeSync(descriptor);
  }
}

const writeToStdout = process.stdout.write.bind(process.stdout);

export function print(pieces: Pieces): Promise<void> {
  return printWith(writeToStdout, pieces);
}

/** From now on only `write` reaches standard output: what users' reporters log goes to standard error. */
export function reserveStdout(): void {
  process.stdout.write = process.stderr.write.bind(process.stderr);
}
