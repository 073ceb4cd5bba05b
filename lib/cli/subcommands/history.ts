import { formatCount, plural } from '../../base/counts.js';
import { History } from '../../commands/history/history.js';
import { openStore, type Place } from '../../commands/inputs/place.js';
import { breadthText } from '../../report/terminal/coverage-text.js';
import { picksText } from '../../report/terminal/picks-text.js';
import { progressOn } from '../../report/terminal/progress.js';
import { oneLine } from '../../report/text.js';
import { type FailureHistory, overviewOf, type Sighting } from '../../store/history/overview.js';
import { printLines, shortCommit } from '../shared/output.js';

const CAUSES_SHOWN = 3;

export interface HistoryFlags {
  limit?: number;
  branch?: string;
  json?: boolean;
}

/** `runs --history`. */
export async function printHistory(place: Place, { limit, branch, json }: HistoryFlags): Promise<void> {
  const history = await History.open(place, await openStore(place), { onEvent: progressOn(process.stderr) });
  const runs = branch === undefined ? history.runs : history.onBranches(branch);
  const overview = await overviewOf(history.ownRecordsOf(runs, limit));
  if (json) return printLines([JSON.stringify(overview, null, 2)]);
  if (overview.runs === 0)
    return printLines([`There are no finished runs${branch === undefined ? '' : ` of ${oneLine(branch)}`} yet.`]);
  await printLines([
    ...overview.failures.flatMap((failure) => [...failureLines(failure), '']),
    ...overview.suites.map(
      ({ name, runs, breadth }) => `${oneLine(name)}: ${breadthText(breadth)}, over ${plural(runs, 'run')}`,
    ),
    `${plural(overview.failures.length, 'failure')} in ${plural(overview.runs, 'run')}.`,
  ]);
}

function failureLines({
  title,
  message,
  causes,
  firstSeen,
  lastSeen,
  runs,
  failedRuns,
  flakyRuns,
}: FailureHistory): string[] {
  const picks = causes.slice(0, CAUSES_SHOWN).map((each) => picksText(each) || 'any picks');
  if (causes.length > CAUSES_SHOWN) picks.push(`${formatCount(causes.length - CAUSES_SHOWN)} more`);
  const flaky = flakyRuns > 0 ? `, flaky in ${formatCount(flakyRuns)} (${Math.round((100 * flakyRuns) / runs)}%)` : '';
  const facts = [
    ...(picks.length > 0 ? [`with        ${picks.join('; or ')}`] : []),
    `first seen  ${sightingText(firstSeen)}`,
    `last seen   ${sightingText(lastSeen)}`,
    `failed in   ${formatCount(failedRuns)} of the ${plural(runs, 'run')} since it was first seen${flaky}`,
  ];
  return [oneLine(`${title}: ${message}`), ...facts.map((line) => `  ${oneLine(line)}`)];
}

function sightingText({ at, commit, branch, runId }: Sighting): string {
  return [`${at.slice(0, 16).replace('T', ' ')} UTC`, shortCommit(commit), branch, `run ${runId}`]
    .filter(Boolean)
    .join('  ');
}
