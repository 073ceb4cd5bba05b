import { join, resolve } from 'node:path';
import { UsageError } from '../../base/errors.js';
import { suggest } from '../../base/nearest.js';
import type { Project } from '../../project/project.js';
import type { Reporter } from '../../results/reporter.js';

const FORMATS = ['default', 'json', 'jsonl', 'junit', 'ctrf', 'html', 'github', 'baseline'] as const;
export type Format = (typeof FORMATS)[number];

/**
 * A format and its file. With no file, the report goes to standard output, except for `github`, whose file GitHub's
 * variables name.
 */
export interface Output {
  format: Format;
  file?: string;
}

export interface ReportChoice {
  /** Where the summary for people is printed, if it is. */
  terminal?: 'stdout' | 'stderr';
  outputs: Output[];
  own: Reporter[];
  /** A machine format has standard output to itself. */
  isStdoutTaken: boolean;
}

/** Reads `--reporter`, or else `COMBWALK_REPORTER`, or else the config, and refuses reports that would spoil each other. */
export function chooseReporters(flags: string[] | undefined, env: NodeJS.ProcessEnv, project: Project): ReportChoice {
  const { reporters = [] } = project.config;
  const typed = (flags ?? (env.COMBWALK_REPORTER ? [env.COMBWALK_REPORTER] : undefined))?.flatMap(splitList);
  const named = new Map(
    reporters.flatMap((each) => (typeof each !== 'string' && each.name ? [[each.name, each]] : [])),
  );
  const chosen = (typed ?? reporters).map((each) => (typeof each === 'string' && named.get(each)) || each);

  const read = chosen
    .filter((each) => typeof each === 'string')
    .map((text) => outputOf(text, typed ? project.cwd : project.root, project, [...named.keys()]));
  const all = [...new Map(read.map((output) => [JSON.stringify(output), output])).values()];
  if (
    env.GITHUB_ACTIONS === 'true' &&
    env.COMBWALK_GITHUB !== 'false' &&
    !all.some(({ format }) => format === 'github')
  )
    all.push({ format: 'github' });

  const outputs = all.filter(({ format, file }) => format !== 'default' || file);
  const printed = outputs.filter(({ format, file }) => format !== 'github' && !file);
  if (printed.length > 1)
    throw new UsageError(
      `Both ${printed[0].format} and ${printed[1].format} would print to standard output.`,
      `Give one of them a file, as in --reporter ${printed[1].format}=<file>.`,
    );
  const shared = outputs.find(({ file }, at) => file && outputs.findIndex((other) => other.file === file) < at);
  if (shared) throw new UsageError(`Two reporters would write ${shared.file}.`, 'Give each a file of its own.');

  const isStdoutTaken = printed.length > 0;
  return {
    terminal: isStdoutTaken ? (outputs.length < all.length ? 'stderr' : undefined) : 'stdout',
    outputs,
    own: [...new Set(chosen.filter((each) => typeof each !== 'string'))],
    isStdoutTaken,
  };
}

/** Splits at commas. A path may hold commas too, so after a path only a format's name starts the next item. */
function splitList(list: string): string[] {
  const items: string[] = [];
  for (const part of list.split(',')) {
    const isInPath = items.at(-1)?.includes('=') && !FORMATS.includes(part.split('=')[0].trim() as Format);
    items.push(isInPath ? `${items.pop()},${part}` : part);
  }
  return items.map((item) => item.trim());
}

function outputOf(text: string, folder: string, { outputDir }: Project, ownNames: string[]): Output {
  const [, name, file] = /^([^=]*)(?:=(.*))?$/s.exec(text) as RegExpExecArray;
  const format = FORMATS.find((each) => each === name);
  if (ownNames.includes(name) && !format)
    throw new UsageError(`The reporter "${name}" is your own, and takes no file.`, `Write --reporter ${name}.`);
  if (!format) throw new UsageError(`There is no reporter "${name}".`, suggest(name, [...FORMATS, ...ownNames]));
  if (file === '') throw new UsageError(`The reporter "${text}" names no file.`, `Write ${name}=<file>, or ${name}.`);
  if (file === undefined) return format === 'html' ? { format, file: join(outputDir, 'report.html') } : { format };
  if (file === '-' || file === '/dev/stdout') return { format };
  if (/[\\/]$/.test(file))
    throw new UsageError(`The reporter "${text}" names a folder.`, 'Add the name of a file in it.');
  return { format, file: resolve(folder, file) };
}
