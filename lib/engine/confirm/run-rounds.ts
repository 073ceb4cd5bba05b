// The rounds with which a run confirms its own causes. They repeat only the run's own walks, cross no serial action, and
// have a cap on their time.

import { runsAlone } from '../../plan/passes.js';
import type { Series } from '../../plan/rounds.js';
import type { Diagnosis } from '../../results/causes/diagnosis.js';
import { investigationsOf } from '../../store/read/investigations.js';
import type { RanRound } from '../../store/read/ran-rounds.js';
import { type RunResults, readResults } from '../../store/read/run-results.js';
import type { Turn } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';
import { inTurns, type NextRound, withoutClashes } from './share-out.js';

/** The cap on confirming is the greatest of three times: this one, a share of the run's time, and that of two failed walks. */
const LEAST_CAP_MS = 2000;
const SHARE_OF_RUN = 0.1;
/** The part of the cap that is kept for ending the workers and reading their results. */
const CLOSING_MS = 200;
const WORKER_START_MS = 200;
/** A remote round first has to get its functions or hosts going, which may take this long beside its walks. */
const REMOTE_START_MS = 30_000;
const MOST_ROUNDS = { local: 4, remote: 2 };
/**
 * The most failures to confirm, and the most series to run. More would not fit in the time cap on most machines, and
 * choosing their walks takes time too.
 */
const MOST_FAILURES = 50;
const MOST_SERIES = 100;

/** The results do not change between rounds, and a large run takes long to read. */
const known = new WeakMap<RunStore, { leg: number; results: RunResults }>();

async function ownResults(run: RunStore, last: Turn): Promise<RunResults> {
  if (known.get(run)?.leg !== last.leg) known.set(run, { leg: last.leg, results: await readResults(run, last) });
  return known.get(run)?.results as RunResults;
}

function capMsOf({ examples, turns }: RunResults): number {
  const { at, legStartedAt } = turns.at(-1) as Turn;
  const slowestMs = [...examples.values()].reduce((most, { ms = 0 }) => Math.max(most, ms), 0);
  return Math.max(LEAST_CAP_MS, (at - legStartedAt) * SHARE_OF_RUN, 2 * slowestMs) - CLOSING_MS;
}

/** The time in which a new worker could run the quickest failed walk again. It is infinite if no walk has failed. */
export function shortestRoundMs({ examples, table }: RunResults): number {
  const failed = [...examples.values()].filter(({ walk }) => table.endingAt(walk).outcome === 'failed');
  return WORKER_START_MS + failed.reduce((least, { ms = 0 }) => Math.min(least, ms), Number.POSITIVE_INFINITY);
}

/** When the rounds that are being started now are cut short. */
export async function timeCapOf(run: RunStore, last: Turn, startedAt: number): Promise<number> {
  const results = await ownResults(run, last);
  const capMs = capMsOf(results);
  return Math.floor(
    startedAt + (results.record.on === 'local' ? capMs : MOST_ROUNDS.remote * (capMs + REMOTE_START_MS)),
  );
}

/** `done` is the number of rounds that this leg has had. */
export async function seriesOfRun(
  run: RunStore,
  last: Turn,
  rounds: RanRound[],
  { endsAt, done }: { endsAt: number; done: number },
): Promise<NextRound> {
  const results = await ownResults(run, last);
  const { on, settings } = results.record;
  if (done >= MOST_ROUNDS[on === 'local' ? 'local' : 'remote']) return 'spent';
  const diagnoses = investigationsOf(results, rounds, { keeps: ({ serials }) => serials.length === 0 })
    .flatMap((investigation) => investigation.diagnoses)
    .slice(0, MOST_FAILURES);
  const leftMs = Math.min(capMsOf(results), endsAt - Date.now());
  const wanted = diagnoses.map((diagnosis) =>
    diagnosis
      .wanted({ room: Math.floor((leftMs - WORKER_START_MS) / diagnosis.walkMs), mayAddWalks: false })
      .map((series) => ({ series, diagnosis })),
  );
  const fitting = withinTime(inTurns(wanted), Math.min(settings.workers, MOST_SERIES), leftMs);
  return fitting.length > 0 ? withoutClashes(fitting, results.index) : 'done';
}

/** As many of the series, from the first on, as the workers can run in this time. */
function withinTime(wanted: { series: Series; diagnosis: Diagnosis }[], workers: number, leftMs: number): Series[] {
  const busyMs = new Array<number>(workers).fill(0);
  const fits = ({ series, diagnosis }: (typeof wanted)[number]): boolean => {
    const ms = WORKER_START_MS + series.walks.length * diagnosis.walkMs;
    // A suite with a cap or a pool runs beside no other series.
    const isAlone = runsAlone(diagnosis.group.suite.plan);
    const startMs = isAlone ? Math.max(...busyMs) : Math.min(...busyMs);
    if (startMs + ms > leftMs) return false;
    if (isAlone) busyMs.fill(startMs + ms);
    else busyMs[busyMs.indexOf(startMs)] += ms;
    return true;
  };
  return wanted
    .filter(fits)
    .slice(0, MOST_SERIES)
    .map(({ series }) => series);
}
