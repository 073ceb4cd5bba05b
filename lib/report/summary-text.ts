import { OUTCOMES, type Tally } from '../results/ending.js';
import type { Failure, Summary } from '../results/summary.js';
import { type PlaceFlags, replayOf, resumeCommands, runName } from './commands.js';
import { coverageText } from './coverage-text.js';
import { errorText, logText, runErrorText, spread, stepsText } from './failure-text.js';
import { type Colours, formatCount, formatMs, indent, oneLine, plural } from './text.js';

const FAILURES_SHOWN = 20;

const STOPPED = {
  interrupted: 'It was interrupted.',
  requested: 'It was asked to stop.',
  bail: 'It stopped at --bail.',
  deadline: 'It reached its deadline.',
  error: 'It could not go on.',
};

export function tallyText(tally: Tally, colours: Colours): string {
  const colourOf = (outcome: string): Colours['red'] =>
    outcome === 'passed' ? colours.green : outcome === 'failed' || outcome === 'blocked' ? colours.red : colours.yellow;
  return OUTCOMES.flatMap((outcome) =>
    tally[outcome] ? colourOf(outcome)(`${formatCount(tally[outcome])} ${outcome}`) : [],
  ).join(', ');
}

function failureText(failure: Failure, summary: Summary, place: PlaceFlags, colours: Colours): string {
  const { suites } = summary;
  const { suite, step, count, detail } = failure;
  const label = detail.outcome === 'flaky' ? 'FLAKY' : 'FAIL';
  const title = oneLine(`${suite} › ${step}${detail.after === undefined ? '' : ` (after ${detail.after})`}`);
  const share = `${formatCount(count)} of ${plural(suites.find(({ name }) => name === suite)?.counts.planned ?? count, 'walk')}`;
  const heading = `${colours.bold((label === 'FAIL' ? colours.red : colours.yellow)(label))} ${colours.bold(title)}`;
  const parts = [
    errorText(detail.error, colours),
    stepsText(detail.steps, colours),
    logText(detail.logs, colours),
    replayOf(failure, summary, place),
  ];
  return `${spread(heading, share, label.length + 1 + title.length)}${share}\n${indent(parts.filter(Boolean).join('\n\n'), 2)}`;
}

export function summaryText(summary: Summary, place: PlaceFlags, colours: Colours): string {
  const { verdict, counts, runId, errors, leftovers, stopped, seed } = summary;
  const failures = [...summary.failures, ...summary.flaky];
  const blocks = [
    ...failures.slice(0, FAILURES_SHOWN).map((failure) => failureText(failure, summary, place, colours)),
    ...errors.map((error) => runErrorText(error, colours)),
  ];
  if (failures.length > FAILURES_SHOWN)
    blocks.push(
      `… and ${plural(failures.length - FAILURES_SHOWN, 'more way')} of failing, which --reporter json lists.`,
    );
  if (leftovers.length > 0)
    blocks.push([colours.yellow('Left behind:'), ...leftovers.map((text) => `  ${oneLine(text)}`)].join('\n'));

  const colour = { passed: colours.green, failed: colours.red, incomplete: colours.yellow }[verdict];
  const lines = summary.suites.flatMap((suite) => {
    const text = coverageText(suite, suite.counts.planned);
    return text ? `${oneLine(suite.name)}: ${text}` : [];
  });
  lines.push(
    `${colour(colours.bold(verdict.toUpperCase()))}  ${plural(counts.planned, 'walk')}${counts.planned > 0 ? `: ${tallyText(counts, colours)}` : ''}, in ${formatMs(summary.elapsedMs)}`,
  );
  if (verdict === 'incomplete' && counts.missing === 0 && errors.length === 0)
    lines.push('No walk ran to its end, so nothing was shown to work.');
  for (const resume of resumeCommands(summary, place))
    lines.push(`${stopped ? `${STOPPED[stopped]} ` : ''}Run the missing walks with: ${resume}`);
  if (runId) lines.push(colours.dim(`${runName(summary)}${seed === undefined ? '' : `, --seed ${seed}`}`));
  return `${[...blocks, lines.join('\n')].join('\n\n')}\n`;
}
