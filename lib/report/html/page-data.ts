// What the page is given. It is written and read by the same build, so it has no version.

import type { PlaceFlags } from '../../base/command.js';
import type { SuitePlan } from '../../plan/plan.js';
import type { ErrorRecord, TestResult, WalkDetail } from '../../results/details.js';
import type { Ending } from '../../results/ending.js';
import type { Failure, Summary } from '../../results/summary.js';
import type { Trace } from '../../results/trace.js';
import type { Ranges } from '../../search/space/ranges.js';
import type { FailureSection } from '../failure-sections.js';

export interface PageSuite {
  plan: SuitePlan;
  /** Where this suite's outcomes lie among the bytes of all suites' outcomes. */
  bytes: [start: number, end: number];
  /** For the code of each ending that the suite's walks have: the positions in `groups` of the failures that it belongs to. */
  groupsOf: Record<number, number[]>;
  /** The walks whose moves the run kept, but which had no room in the page. */
  movesLeftOut: Ranges;
  /** For each barrier in turn, the walks that reached it. */
  waited: Ranges[];
  covers?: string;
}

/** A failure. Its card shows `sections`, and the other fields link the card to the heat map and the list of walks. */
export interface PageGroup extends Pick<Failure, 'suite' | 'step' | 'status' | 'count' | 'causes' | 'examples'> {
  detail: Pick<Failure['detail'], 'walk' | 'outcome' | 'error'>;
  title: string;
  share: string;
  sections: FailureSection[];
  /** How far its causes can be trusted: a word or two, and what they mean. */
  certainty?: { label: string; meaning: string };
  /** How many times a replay has to run one of its walks, if it comes by chance. */
  repeats?: number;
  /** The `explain` command, if that has something left to do, and whether it would shrink the failure's sequence. */
  explain?: { command: string; shrinks: boolean };
  /** Of a failed test: its position in `tests`. */
  test?: number;
  /**
   * Set if the walk that is shown ran in a round of `explain`, which shrank the failure or found it. `walk` is a number
   * beyond the run's own, under which the page has its story. `runId` is absent if that round is no longer stored.
   */
  ofExplain?: { walk: number; runId?: string };
  /** Set if only `explain` met the failure: the id of the run that has its walks, which are not in this report. */
  foundIn?: string;
}

/** One test of a `.tests` step, or a file that failed as a whole. */
export interface PageTest {
  suite: string;
  step: string;
  file: string;
  name: string;
  /** The walks that had the test, by how it ended in them. */
  walks: Partial<Record<TestResult['status'], number[]>>;
  /** By walk: the position of the test's error in `testErrors`, if that had room. */
  errors?: Record<number, number>;
}

/** What was kept of one walk. Its moves are in its suite's plan, and its tests in `tests`. */
export interface Story extends Omit<WalkDetail, 'state' | 'choices' | 'allowed' | 'testFiles'> {
  barriers?: Trace['barriers'];
  /** The attachments that had no room in the page. */
  leftOut?: { name: string; bytes: number }[];
}

/** A stretch of time, in milliseconds from the run's first work. */
export interface Bar {
  kind: 'epoch' | 'serial' | 'undo' | 'fixtures' | 'batch';
  from: number;
  to: number;
  label: string;
  /** The text on the bar, if it differs from `label`. */
  short?: string;
  worker?: string;
  /** Set for a batch: the number of its walks, and how many of them failed, passed on a retry, or were blocked. */
  walks?: number;
  failed?: number;
  flaky?: number;
  blocked?: number;
  /** How many bars were joined into this one, because there were too many to draw. */
  joined?: number;
}

export interface Timeline {
  lanes: { name: string; kind: 'epochs' | 'serial' | 'batches'; bars: Bar[] }[];
  endMs: number;
  epochs: number;
  /** The most batches that ran at once. */
  peak: number;
}

export interface PageData {
  /** The summary with `failures` and `flaky` emptied. As many of those as fit are in `groups`. */
  summary: Summary;
  place: PlaceFlags;
  commandStart: string;
  shortfall?: string;
  /** What `explain` took, and why the run ended early. */
  explained?: string;
  stoppedBecause?: string;
  /** How the failures compare with a baseline. */
  comparison: string[];
  /** The options that were not tested, since all their walks were cancelled. */
  untested: string[];
  /** How many walks belong to a failure, and how many failures there are. One walk may belong to several. */
  failedWalks: number;
  ways: number;
  groups: PageGroup[];
  groupsLeftOut: number;
  version: string;
  startedAt?: number;
  on?: string;
  shard?: { index: number; total: number };
  origin?: Record<string, string>;
  suites: PageSuite[];
  endings: Ending[];
  /** The walks of each run that was merged, or of the only one. */
  shardWalks: Ranges[];
  stories: Story[];
  /** The walks whose details the run kept, but which had no room in the page. */
  storiesLeftOut: Ranges;
  timeline?: Timeline;
  /** The failed ones come first, and then the flaky ones. */
  tests: PageTest[];
  testErrors: ErrorRecord[];
}
