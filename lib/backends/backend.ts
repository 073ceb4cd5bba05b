import type { TargetMachine } from '../base/platform.js';
import type { Plan } from '../plan/plan.js';
import type { WalkDetail } from '../results/details.js';
import type { Ending } from '../results/ending.js';
import type { Score } from '../results/outcome-table.js';
import type { Summary } from '../results/summary.js';
import type { OnSent } from '../store/bundles.js';
import type { RunSettings, Slow, Turn } from '../store/records.js';
import type { RunStore } from '../store/run-store.js';
import type { Store } from '../store/store.js';

/** Receives a run's progress from its backend. */
export interface Watcher {
  /** A turn has been decided. Its `pass.tally` counts all that came before it. */
  onTurn(turn: Turn): void;
  /** What has ended so far in the batch of the current turn that starts at walk `first`. */
  onScore(first: number, score: Score): void;
  /** What that batch has been waiting for, if anything. */
  onSlow(first: number, slow: Slow | undefined): void;
  onFailure(ending: Ending, detail: WalkDetail): void;
  /** A line for the user, such as a link to the execution. */
  onNotice(text: string): void;
}

/** Decides who calls the engine's stages. It holds no rule about walks. */
export interface Backend {
  store: Store;
  /** Its workers are on other machines, so they need a bundle that has everything in it. */
  isRemote: boolean;
  /** Its workers outlive their batches, and are closed in the run's last serial turn. */
  keepsWorkers: boolean;
  defaults: Pick<RunSettings, 'workers' | 'leaseMs'>;
  /** Checks what can be checked before anything is stored, and returns the settings that will hold. */
  prepare(settings: RunSettings, plan: Plan, watcher: Watcher): Promise<RunSettings>;
  /** Resolves once the checks that `prepare` has left running have passed. A run is not stored before that. */
  ready?(): Promise<void>;
  /** The machines that a remote bundle has to fit. They are known after `prepare`. */
  targets?(): TargetMachine[];
  /** The timings of earlier runs, for a backend that sizes its batches by them. They go into a run's first turn. */
  earlierPaces?(plan: Plan, settings: RunSettings): Promise<Turn['paces']>;
  /** Stores a bundle, unless it is there and will outlive this run. */
  storeBundle(hash: string, zip: () => Promise<Uint8Array>, onSent?: OnSent): Promise<void>;
  /** Starts to carry the run on from this turn. A backend whose runs outlive this process returns once it has. */
  start(run: RunStore, turn: Turn, watcher: Watcher): Promise<void>;
  /** Resolves when the run is over, and rejects with the reason if it has stopped short of that. */
  follow(run: RunStore, watcher: Watcher): Promise<void>;
  /** Says what the backend has to add to the summary of a run that it has followed. */
  conclude?(summary: Summary, watcher: Watcher): Promise<void>;
  /** Whether something still carries the run on. */
  isAlive(run: RunStore): Promise<boolean>;
  /** Ends at once what this process has started. */
  dispose(): Promise<void>;
}
