// What the page is given. It is written and read by the same build, so it has no version.

import type { PlaceFlags } from '../../base/command.js';
import type { SuitePlan } from '../../plan/plan.js';
import type { WalkDetail } from '../../results/details.js';
import type { Ending } from '../../results/ending.js';
import type { Failure, Summary } from '../../results/summary.js';
import type { TestCounts } from '../../results/test-results.js';
import type { Trace } from '../../results/trace.js';
import type { Ranges } from '../../search/space/ranges.js';
import type { FailureSection } from '../failure-sections.js';

export interface PageSuite {
  plan: SuitePlan;
  /** Where this suite's outcomes lie among the bytes of all suites' outcomes. */
  bytes: [start: number, end: number];
  /** For the code of each ending that the suite's walks have: the position of its group in `groups`, or -1. */
  groupOf: Record<number, number>;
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
  canExplain: boolean;
  /** Set if only `explain` met the failure: the id of the run that has its walks, which are not in this report. */
  foundIn?: string;
}

/** What was kept of one walk. */
export interface Story extends Omit<WalkDetail, 'state'> {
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
  /** How the failures compare with a baseline, and those of the baseline that the run does not have. */
  comparison: string[];
  absent: string[];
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
  /** The tests of `.tests` steps, the failed ones first. */
  tests?: { title: string; counts: TestCounts }[];
}
