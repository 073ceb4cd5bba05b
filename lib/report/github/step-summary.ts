import { formatCount, formatMs, plural } from '../../base/counts.js';
import { OUTCOMES } from '../../results/ending.js';
import { type Failure, type Summary, titleOf } from '../../results/summary.js';
import { absentLines, comparisonLines, inOrderOfNews } from '../comparison-text.js';
import { type FailureSection, sectionsOf, walkCountText } from '../failure-sections.js';
import { cut, runErrorWords, sectionWords, tallyWords } from '../findings.js';
import type { Report } from '../report.js';
import { shortfallOf, worstFirst } from '../shortfall.js';
import { reachText } from '../terminal/coverage-text.js';
import { USUAL_LIMITS } from '../terminal/section-text.js';
import { oneLine, printable } from '../text.js';

/** GitHub drops a step's whole summary if it is larger. */
export const MAX_SUMMARY_BYTES = 1024 * 1024;
const ROOM_FOR_ENDING = 200;
const MAX_FINDINGS = 50;
const MAX_SUITES = 100;
const MARKS = { passed: '✅', failed: '❌', incomplete: '⚠️' };

const longestTicks = (text: string): number =>
  (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 0);

/** Users' text goes only into code, where GitHub reads no markup, link, mention or emoji. */
function code(text: string): string {
  const line = oneLine(cut(text, 500));
  const ticks = '`'.repeat(longestTicks(line) + 1);
  return `${ticks} ${line} ${ticks}`;
}

function list(lines: string[]): string {
  return lines.map((line) => `- ${code(line)}`).join('\n');
}

function block(text: string, language = 'text'): string {
  const fence = '`'.repeat(Math.max(3, longestTicks(text) + 1));
  return `${fence}${language}\n${printable(text)}\n${fence}`;
}

/** Markdown of at most `room` bytes. The verdict goes first, so that it is the last thing to be left out. */
export function stepSummary(report: Report, room = MAX_SUMMARY_BYTES): string {
  const { verdict, counts, elapsedMs, errors, failures, flaky, leftovers, warnings, runId, gate, suites } =
    report.summary;
  const walks = `${plural(counts.planned, 'walk')}${counts.planned > 0 ? `: ${tallyWords(counts)}` : ''}`;
  const findings = [
    ...errors.map((error) => `### ❌ An error outside the walks\n\n${block(runErrorWords(error))}`),
    ...inOrderOfNews(report.summary)
      .slice(0, MAX_FINDINGS)
      .map((failure) => failureMarkdown(failure, report)),
  ].slice(0, MAX_FINDINGS);
  let isCut = findings.length < errors.length + failures.length + flaky.length;
  const sections = [
    `## ${MARKS[gate?.verdict ?? verdict]} combwalk: ${gate?.verdict === 'passed' && verdict !== 'passed' ? 'no new failure' : verdict}`,
    `${walks}, in ${formatMs(elapsedMs)}.${runId ? ` Run ${code(runId)}.` : ''}`,
    shortfallOf(report.summary),
    ...comparisonLines(report.summary).map(code),
    suitesTable(report.summary),
    list(
      suites
        .slice(0, MAX_SUITES)
        .flatMap((suite) => (suite.breadth && reachText(suite) ? `${suite.name}: ${reachText(suite)}` : [])),
    ),
    leftovers.length > 0 && `### Left behind\n\n${block(cut(leftovers.join('\n'), 8000))}`,
    ...findings,
    list(absentLines(report.summary)),
    warnings && `### Warnings\n\n${block(cut(warnings.join('\n'), 8000))}`,
  ];

  let markdown = '';
  let left = room - ROOM_FOR_ENDING;
  for (const section of sections) {
    if (!section) continue;
    left -= Buffer.byteLength(section) + 2;
    if (left < 0) isCut = true;
    else markdown += `${section}\n\n`;
  }
  return isCut && markdown
    ? `${markdown}There is no room for the rest, which \`--reporter html\` shows.\n\n`
    : markdown;
}

function suitesTable({ suites, counts }: Summary): string | undefined {
  if (suites.length === 0) return undefined;
  const outcomes = OUTCOMES.filter((outcome) => counts[outcome] > 0);
  const rows = worstFirst(suites)
    .slice(0, MAX_SUITES)
    .map(({ name, counts }) => [
      code(name).replaceAll('|', '\\|'),
      ...[counts.planned, ...outcomes.map((outcome) => counts[outcome])].map((count) =>
        count ? formatCount(count) : '',
      ),
    ]);
  if (suites.length > MAX_SUITES) rows.push([`and ${formatCount(suites.length - MAX_SUITES)} more`]);
  const head = [
    ['suite', 'walks', ...outcomes],
    [':--', '--:', ...outcomes.map(() => '--:')],
  ];
  return [...head, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function failureMarkdown(failure: Failure, report: Report): string {
  const { status, detail } = failure;
  const isFlaky = detail.outcome === 'flaky';
  const label = [status === 'new' ? 'New' : status && 'Known', isFlaky && (status ? 'flaky' : 'Flaky')]
    .filter(Boolean)
    .join(', ');
  const mark = `${isFlaky || status === 'known' ? '⚠️' : '❌'}${label && ` ${label}:`}`;
  return [
    `### ${mark} ${code(titleOf(failure))} ${walkCountText(failure, report)}`,
    ...sectionsOf(failure, report).map(sectionMarkdown),
  ]
    .filter(Boolean)
    .join('\n\n');
}

function sectionMarkdown(section: FailureSection): string {
  // Outside a block of code, Markdown shows a run of spaces as one, which would change a value.
  if ('lines' in section && !section.lines.some((line) => line.includes('  '))) return list(section.lines);
  const text = sectionWords(section, USUAL_LIMITS);
  return text && block(text, section.kind === 'replay' ? 'sh' : 'text');
}
