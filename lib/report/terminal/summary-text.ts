import { command, type PlaceFlags } from '../../base/command.js';
import { formatCount, formatMs, plural } from '../../base/counts.js';
import { OUTCOMES, type Outcome, type Tally } from '../../results/ending.js';
import { wantsShrinking } from '../../results/sequences.js';
import { type Failure, type Summary, titleOf } from '../../results/summary.js';
import { replayCommand, replayOf, resumeCommands, runName, runOfShard } from '../commands.js';
import { absentLines, baselineLines, comparisonLines, inOrderOfNews } from '../comparison-text.js';
import { unlistedReasonOf } from '../shortfall.js';
import { type Colours, indent, oneLine } from '../text.js';
import { cancelledLines } from './cancelled-text.js';
import { causeLines, isExplainable } from './cause-text.js';
import { reachText } from './coverage-text.js';
import {
  errorText,
  furtherText,
  logText,
  runErrorText,
  sharedLogText,
  sourceText,
  spread,
  stepsText,
} from './failure-text.js';
import { exploredText } from './sequence-text.js';

/** How much is said: `--quiet`, the default, or `--verbose`. */
export type Verbosity = 'quiet' | 'normal' | 'verbose';

const SHOWN = {
  quiet: { failures: 20, errorLines: 1, frames: 0, logLines: 0, further: 0 },
  normal: { failures: 20, errorLines: 80, frames: 5, logLines: 30, further: 4 },
  verbose: { failures: Infinity, errorLines: Infinity, frames: Infinity, logLines: Infinity, further: Infinity },
};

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

export function shareOf({ suite, count, testFile }: Failure, { suites }: Summary): string {
  const planned = testFile?.walks ?? suites.find(({ name }) => name === suite)?.counts.planned ?? count;
  return `${formatCount(count)} of ${plural(planned, 'walk')}`;
}

function failureText(failure: Failure, share: string, replay: string, { colours, ...style }: Style): string {
  const { detail, status } = failure;
  // Known failures are listed in brief, so that they do not push the new ones out of sight.
  const verbosity = status === 'known' && style.verbosity === 'normal' ? 'quiet' : style.verbosity;
  const { errorLines, frames, logLines, further } = SHOWN[verbosity];
  const label = `${status ? `${status.toUpperCase()} ` : ''}${detail.outcome === 'flaky' ? 'FLAKY' : 'FAIL'}`;
  const isBad = detail.outcome !== 'flaky' && status !== 'known';
  const title = oneLine(titleOf(failure));
  const heading = `${colours.bold((isBad ? colours.red : colours.yellow)(label))} ${colours.bold(title)}`;

  const whole = errorText(detail.error, colours).split('\n');
  const error = whole.slice(0, errorLines);
  if (whole.length > errorLines && verbosity === 'normal')
    error.push(colours.dim(`… ${plural(whole.length - errorLines, 'more line')}, which --verbose shows`));
  const causes = [...causeLines(failure), ...baselineLines(failure)].map((line) => colours.bold(oneLine(line)));
  const lead = [...error, ...(error.length > 1 && causes.length > 0 ? [''] : []), ...causes].join('\n');
  const parts =
    verbosity === 'quiet'
      ? [`${lead}\n${oneLine(replay)}`]
      : [
          lead,
          stepsText(detail.steps, colours),
          sourceText(detail.error, colours, frames),
          // A runner's output mostly repeats the errors of all the file's tests.
          failure.test !== undefined && verbosity === 'normal'
            ? ''
            : logText(detail.logs, colours, detail.steps, logLines),
          sharedLogText(detail.sharedLogs, colours, logLines),
          furtherText(failure, colours, further),
          oneLine(replay),
        ];
  return `${spread(heading, label.length + 1 + title.length)}${share}\n${indent(parts.filter(Boolean).join('\n\n'), 2)}`;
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
    const what = wantsShrinking(open) ? 'Shrink the sequences' : 'Learn more about the causes';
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
  const most = SHOWN[verbosity].failures;
  const blocks = failures
    .slice(0, most)
    .map((failure) => failureText(failure, shareOf(failure, summary), replayOf(failure, summary, place), style));
  if (failures.length > most)
    blocks.push(`… and ${plural(failures.length - most, 'more way')} of failing, which --verbose shows.`);
  blocks.push(
    ...(explanation?.found ?? []).map(({ run, failure }) =>
      failureText(failure, 'found by explain', replayCommand(failure.examples[0], run, place), style),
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
