import { relative, resolve } from 'node:path';
import { plural } from '../../base/counts.js';
import type { ErrorRecord } from '../../results/details.js';
import { type Failure, titleOf } from '../../results/summary.js';
import { cut, failureWords, runErrorWords } from '../findings.js';
import type { Report } from '../report.js';
import { shortfallOf } from '../shortfall.js';
import { oneLine, printable } from '../text.js';

/** GitHub shows this many errors, and as many warnings, for a step. */
const MOST_SHOWN = 10;
/** GitHub cuts a message at 4,096 characters. This leaves room for a failure's replay command. */
const MAX_TEXT_LENGTH = 3300;

interface Annotation {
  title: string;
  message: string;
  location?: Partial<NonNullable<ErrorRecord['location']>>;
}

const isNews = ({ status }: Failure): boolean => status !== 'known';

const encoded = (character: string): string =>
  `%${character.charCodeAt(0).toString(16).padStart(2, '0').toUpperCase()}`;

/** Workflow commands: an error for each failure, and a warning for each flaky one. Known failures get neither. */
export function annotations(report: Report, workspace = report.root): string[] {
  const { summary, root } = report;
  const ofFailure = (failure: Failure): Annotation => ({
    title: titleOf(failure),
    message: failureWords(failure, report, MAX_TEXT_LENGTH),
    location: failure.detail.error.location ?? { file: failure.detail.file },
  });
  const shortfall = summary.gate?.verdict !== 'passed' && shortfallOf(summary);
  const errors = [
    ...(shortfall ? [{ title: `combwalk: ${summary.verdict}`, message: shortfall }] : []),
    ...summary.errors.map((error) => ({
      title: `combwalk: ${error.kind} error`,
      message: cut(runErrorWords(error), MAX_TEXT_LENGTH),
      location: error.error?.location,
    })),
    ...summary.failures.filter(isNews).map(ofFailure),
  ];

  const command = (severity: string, { title, message, location = {} }: Annotation): string => {
    const file = location.file && relative(workspace, resolve(root, location.file)).replaceAll('\\', '/');
    const inFile = file && !file.startsWith('../') ? { file, line: location.line, col: location.column } : {};
    const properties = Object.entries({ ...inFile, title: cut(title, 200) })
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => `${name}=${oneLine(String(value)).replace(/[%:,]/g, encoded)}`);
    return `::${severity} ${properties.join(',')}::${printable(message).replace(/[%\n]/g, encoded)}\n`;
  };
  return [
    ...capped(errors).map((each) => command('error', each)),
    ...capped(summary.flaky.filter(isNews).map(ofFailure)).map((each) =>
      command('warning', { ...each, title: `Flaky: ${each.title}` }),
    ),
  ];
}

function capped(all: Annotation[]): Annotation[] {
  if (all.length <= MOST_SHOWN) return all;
  const rest = all.slice(MOST_SHOWN - 1);
  const message = cut(rest.map(({ title }) => title).join('\n'), MAX_TEXT_LENGTH);
  return [...all.slice(0, MOST_SHOWN - 1), { title: `combwalk: ${plural(rest.length, 'more failure')}`, message }];
}
