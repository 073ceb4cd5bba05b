// A command of the user's runs one file, and writes its results as JUnit XML.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TestCommand } from '../../../base/definition/test-runner.js';
import { messageOf } from '../../../base/errors.js';
import { keyOfFile } from '../../../base/file-key.js';
import { type JunitCase, readJunit } from '../junit-report.js';
import { type Runner, RunnerError } from '../runner.js';
import type { RunJob, RunnerEvent } from '../runner-protocol.js';

const reportOf = ({ scratch }: RunJob): string => join(scratch, 'report.xml');
const keyOf = ({ root, files }: RunJob): string => keyOfFile(root, files[0]);

export function userCommand(described: TestCommand, args: readonly string[]): Runner {
  return {
    name: 'The command',
    command(given) {
      const job = given as RunJob;
      // A program would take a name that starts with a dash for a flag.
      const argv = described.command({ file: keyOf(job).replace(/^-/, './-'), report: reportOf(job) });
      if (Array.isArray(argv) && argv.length > 0 && argv.every((part) => typeof part === 'string'))
        return { argv: [...argv, ...args] };
      throw new RunnerError(
        '`command` returned no list of strings.',
        "Return the program and its arguments, as in ['./run-one', file, report].",
      );
    },
    readReport(job) {
      if (!existsSync(reportOf(job))) return { problem: 'and wrote no report' };
      try {
        const cases = readJunit(readFileSync(reportOf(job)));
        return cases.length > 0
          ? cases.flatMap((each) => eventsOf(each, job))
          : { problem: 'and its report has no tests' };
      } catch (error) {
        return { problem: `and its report is cut off or cannot be read (${messageOf(error)})` };
      }
    },
  };
}

function eventsOf({ classname, name, status, ms, failures }: JunitCase, job: RunJob): RunnerEvent[] {
  const [file] = job.files;
  const path = (classname === keyOf(job) ? [name] : [classname, name]).filter((part) => part !== '');
  const errors = failures.map(({ type, message, body }) => ({
    name: type,
    message: body.includes(message) ? body : `${message}\n${body}`,
  }));
  if (path.length === 0 && errors.length > 0) return errors.map((error) => ({ type: 'error', file, error }));
  return [{ type: 'test', file, test: { path, status, ms, errors } }];
}
