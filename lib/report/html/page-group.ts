import { command } from '../../base/command.js';
import { formatCount } from '../../base/counts.js';
import { wantsShrinking } from '../../results/sequences.js';
import { type Failure, titleOf } from '../../results/summary.js';
import { WHOLE_FILE } from '../../results/test-results.js';
import { runOfShard } from '../commands.js';
import { type FailureContext, sectionsOf, walkCountText } from '../failure-sections.js';
import { isExplainable } from '../terminal/cause-text.js';
import type { PageGroup, PageTest } from './page-data.js';

export function pageGroupOf(failure: Failure, context: FailureContext, tests: PageTest[]): PageGroup {
  const { suite, step, status, count, causes, examples, chance } = failure;
  const { walk, outcome, error } = failure.detail;
  return {
    suite,
    step,
    status,
    count,
    causes,
    examples,
    detail: { walk, outcome, error },
    title: titleOf(failure),
    share: walkCountText(failure, context),
    sections: sectionsOf(failure, context),
    certainty: certaintyOf(failure),
    repeats: chance?.repeats,
    explain: explainOf(failure, context),
    test: testOf(failure, tests),
    foundIn: context.foundIn,
  };
}

function testOf({ suite, step, testFile, test = WHOLE_FILE }: Failure, tests: PageTest[]): number | undefined {
  if (!testFile) return undefined;
  const position = tests.findIndex(
    (each) => each.name === test && each.file === testFile.path && each.suite === suite && each.step === step,
  );
  return position < 0 ? undefined : position;
}

function explainOf(failure: Failure, { summary, place, foundIn }: FailureContext): PageGroup['explain'] {
  if (foundIn || !isExplainable(failure)) return undefined;
  const [runId, flags] = runOfShard(summary, place, failure.detail.shard);
  return { command: command(['explain', runId], flags), shrinks: wantsShrinking(failure) };
}

/** The terminal tells a rule from a suspicion only by its wording, which a reader who is new to combwalk would miss. */
function certaintyOf(failure: Failure): PageGroup['certainty'] {
  const { causes, unexplained, chance, sharedState, failsWhenRerun, sequence, detail } = failure;
  if (sharedState) {
    const { alone, spoiler, spoiltBy } = sharedState;
    return alone === 'fails' || spoiler || spoiltBy
      ? {
          label: 'shared state',
          meaning: 'The outcome depends on which other walks have run, so a replay of one walk may end in another way.',
        }
      : {
          label: 'passes alone',
          meaning: 'A walk that failed in the run passes by itself, so its replay may pass too.',
        };
  }
  if (chance) {
    const replay =
      chance.repeats > 1 ? ` So the replay command runs the walk up to ${formatCount(chance.repeats)} times.` : '';
    // One retry that passed does not tell chance from state that the first try left behind.
    const isChance = !chance.isUnproven && detail.outcome !== 'flaky';
    return {
      label: isChance ? `${causes.length > 0 ? 'partly ' : ''}by chance` : 'unsteady',
      meaning: `The same picks have both failed and passed.${replay}`,
    };
  }
  if (sequence || causes.length === 0 || detail.outcome === 'flaky') return undefined;
  const proven = failsWhenRerun ? [] : causes.filter(({ certain, confirmed }) => certain || confirmed);
  if (proven.length === 0)
    return {
      label: 'suspected cause',
      meaning: 'The failed walks share these picks, but reruns have not confirmed them as the cause.',
    };
  if (proven.length < causes.length || unexplained > 0)
    return {
      label: 'partly confirmed',
      meaning: 'Reruns have confirmed a cause for some of these walks, and not for the others.',
    };
  return {
    label: 'confirmed cause',
    meaning: causes.every(({ certain }) => certain)
      ? 'Every walk with these picks failed in this way, and reruns agreed.'
      : 'The cause held in reruns, and when the other picks were varied. Not every walk with these picks has run.',
  };
}
