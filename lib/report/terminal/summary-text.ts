import { command, type PlaceFlags } from '../../base/command.js';
import { formatCount, formatMs, plural } from '../../base/counts.js';
import { OUTCOMES, type Outcome, type Tally } from '../../results/ending.js';
import { wantsShrinking } from '../../results/sequences.js';
import { type Failure, type Summary, titleOf } from '../../results/summary.js';
import { resumeCommands, runName, runOfShard } from '../commands.js';
import { absentLines, comparisonLines, inOrderOfNews } from '../comparison-text.js';
import { type FailureContext, type FailureSection, sectionsOf, walkCountText } from '../failure-sections.js';
import { unlistedReasonOf } from '../shortfall.js';
import { type Colours, indent, oneLine } from '../text.js';
import { cancelledLines } from './cancelled-text.js';
import { isExplainable } from './cause-text.js';
import { codeCoverageText } from './code-coverage-text.js';
import { reachText } from './coverage-text.js';
import { runErrorText, spread } from './failure-text.js';
import { sectionText, USUAL_LIMITS } from './section-text.js';
import { exploredText, subjectOf } from './sequence-text.js';

/** How much is said: `--quiet`, the default, or `--verbose`. */
export type Verbosity = 'quiet' | 'normal' | 'verbose';

/** Without `--verbose`, no more failures than this are printed. */
const FAILURES_SHOWN = 20;

interface Style {
  colours: Colours;
  verbosity: Verbosity;
}

export const STOPPED = {
  interrupted: 'It was interrupted.',
  requested: 'It was asked to stop.',
  bail: 'It stopped at --bail.',
  deadline: 'It reached its deadline.',
  error: 'It could not go on.',
};

export function outcomeColour(outcome: Outcome, { green, red, yellow }: Colours): Colours['red'] {
  return outcome === 'passed' ? green : outcome === 'failed' || outcome === 'blocked' ? red : yellow;
}

export function tallyText(tally: Tally, colours: Colours): string {
  return OUTCOMES.flatMap((outcome) =>
    tally[outcome] ? outcomeColour(outcome, colours)(`${formatCount(tally[outcome])} ${outcome}`) : [],
  ).join(', ');
}

function failureText(failure: Failure, context: FailureContext, { colours, verbosity }: Style): string {
  const { detail, status } = failure;
  const label = `${status ? `${status.toUpperCase()} ` : ''}${detail.outcome === 'flaky' ? 'FLAKY' : 'FAIL'}`;
  const isBad = detail.outcome !== 'flaky' && status !== 'known';
  const title = oneLine(titleOf(failure));
  const heading = `${colours.bold((isBad ? colours.red : colours.yellow)(label))} ${colours.bold(title)}`;

  // Known failures are listed in brief, so that they do not push the new ones out of sight.
  const isBrief = verbosity === 'quiet' || (verbosity === 'normal' && status === 'known');
  const sections = sectionsOf(failure, context);
  const body = isBrief ? briefText(sections, colours) : fullText(sections, { colours, verbosity });
  return `${spread(heading, label.length + 1 + title.length)}${walkCountText(failure, context)}\n${indent(body, 2)}`;
}

/** The error's first line, the causes and the replay command. */
function briefText(sections: FailureSection[], colours: Colours): string {
  return sections
    .flatMap((section) => {
      if (section.kind === 'error') return sectionText(section, colours, {}).split('\n')[0];
      return ['doubts', 'causes', 'replay'].includes(section.kind) ? sectionText(section, colours, {}) : [];
    })
    .join('\n');
}

/** An empty line parts the sections, except that the causes stand right under an error of one line. */
function fullText(sections: FailureSection[], { colours, verbosity }: Style): string {
  let body = '';
  for (const section of sections) {
    const text = sectionText(section, colours, verbosity === 'verbose' ? {} : USUAL_LIMITS);
    const gap = section.kind === 'causes' && !body.includes('\n') ? '\n' : '\n\n';
    if (text) body += body ? `${gap}${text}` : text;
  }
  return body;
}

export function explainedText({
  walks,
  runs,
  rounds = runs.length,
  cutShort,
}: NonNullable<Summary['explanation']>): string {
  const took = `explain took ${plural(walks, 'more walk')}${walks > 0 ? ` in ${plural(rounds, 'round')}, apart from these counts` : ''}.`;
  return cutShort ? `${took} ${cutShort}` : took;
}

function explanationLines(summary: Summary, place: PlaceFlags): string[] {
  const { explanation, failures } = summary;
  const lines = explanation ? [explainedText(explanation)] : [];
  const open = failures.find(isExplainable);
  if (open) {
    const [runId, flags] = runOfShard(summary, place, open.detail.shard);
    const what = wantsShrinking(open) ? `Shrink the ${subjectOf(open)}s` : 'Learn more about the causes';
    lines.push(`${what} with: ${oneLine(command(['explain', runId], flags))}`);
  }
  return lines;
}

function overlapText({ concurrency, savesMs }: NonNullable<Summary['overlap']>): string {
  return (
    `The walks mostly waited, one at a time in each worker. --concurrency ${concurrency} would save up to ${formatMs(savesMs)}.\n` +
    "Walks must then not share process.env, the current folder, mocks, fake clocks or a module's variables."
  );
}

export function summaryText(
  summary: Summary,
  place: PlaceFlags,
  colours: Colours,
  verbosity: Verbosity = 'normal',
): string {
  const { verdict, counts, runId, errors, leftovers, stopped, seed, explanation } = summary;
  const style = { colours, verbosity };
  const failures = inOrderOfNews(summary);
  const most = verbosity === 'verbose' ? Infinity : FAILURES_SHOWN;
  const blocks = failures.slice(0, most).map((failure) => failureText(failure, { summary, place }, style));
  if (failures.length > most)
    blocks.push(`… and ${plural(failures.length - most, 'more way')} of failing, which --verbose shows.`);
  blocks.push(
    ...(explanation?.found ?? []).map(({ run, failure }) =>
      failureText(failure, { summary, place, foundIn: run }, style),
    ),
    ...[...errors, ...(explanation?.errors ?? [])].map((error) => runErrorText(error, colours)),
  );
  const absent = absentLines(summary, most);
  if (absent.length > 0) blocks.push(absent.map(oneLine).join('\n'));
  if (leftovers.length > 0)
    blocks.push([colours.yellow('Left behind:'), ...leftovers.map((text) => `  ${oneLine(text)}`)].join('\n'));
  if (summary.warnings)
    blocks.push(summary.warnings.map((text) => `${colours.yellow('Warning:')} ${oneLine(text)}`).join('\n'));

  const colour = { passed: colours.green, failed: colours.red, incomplete: colours.yellow }[verdict];
  const lines = summary.suites.flatMap((suite) => {
    const text = reachText(suite);
    const tally = verbosity === 'verbose' ? tallyText(suite.counts, colours) : undefined;
    const explored = (suite.explored ?? []).flatMap((step) => exploredText(suite.name, step).map(oneLine));
    return [
      ...(text || tally ? [`${oneLine(suite.name)}: ${[tally, text].filter(Boolean).join('; ')}`] : []),
      ...explored,
    ];
  });
  lines.push(...cancelledLines(summary, most).map((line) => colours.yellow(oneLine(line))));
  if (summary.tests) lines.push(`Tests: ${tallyText(summary.tests, colours) || 'none ran'}`);
  lines.push(...(summary.codeCoverage ?? []).map((each) => oneLine(codeCoverageText(each))));
  const outside = errors.length > 0 ? `, and ${colours.red(plural(errors.length, 'error'))} outside the walks` : '';
  lines.push(
    `${colour(colours.bold(verdict.toUpperCase()))}  ${plural(counts.planned, 'walk')}${counts.planned > 0 ? `: ${tallyText(counts, colours)}` : ''}${outside}, in ${formatMs(summary.elapsedMs)}${summary.budget ? ` of a budget of ${formatMs(summary.budget.ms)}` : ''}`,
  );
  const reason = unlistedReasonOf(summary);
  if (reason) lines.push(reason);
  else if (verdict === 'failed' && summary.failures.length === 0)
    lines.push(`No walk is to blame: see the ${errors.length === 1 ? 'error' : 'errors'} above.`);
  lines.push(...comparisonLines(summary).map((line) => colours.bold(oneLine(line))));
  for (const resume of resumeCommands(summary, place))
    lines.push(`${stopped ? `${STOPPED[stopped]} ` : ''}Run the missing walks with: ${oneLine(resume)}`);
  lines.push(...explanationLines(summary, place));
  if (summary.overlap) lines.push(overlapText(summary.overlap));
  if (runId) lines.push(colours.dim(`${runName(summary)}${seed === undefined ? '' : `, --seed ${seed}`}`));
  return `${[...blocks, lines.join('\n')].join('\n\n')}\n`;
}
