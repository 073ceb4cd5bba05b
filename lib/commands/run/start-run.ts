import type { Backend } from '../../backends/backend.js';
import { FORMAT } from '../../base/versions.js';
import { firstTurn, withBudget } from '../../engine/decide/turns.js';
import type { Plan } from '../../plan/plan.js';
import { WalkIndex } from '../../plan/walk-index.js';
import { sizeOf } from '../../search/space/ranges.js';
import type { Upload } from '../../store/bundles.js';
import type { RunRecord, RunSettings, Turn } from '../../store/records.js';
import { type FromHistory, RunStore } from '../../store/run-store.js';
import type { Listener } from '../inputs/listener.js';
import { watcherFor } from './events.js';
import { takeLock } from './lock.js';
import { storeCode } from './store-code.js';

const ALPHABET = '0123456789abcdefghjkmnpqrstvwxyz';

/** A run's bundle. That of a remote run has package archives too. */
export type RunUpload = Upload & { packages?: Upload[] };

export interface NewRun {
  plan: Plan;
  /** The fields of the run's record that follow neither from the plan nor from the bundle. */
  record: Omit<RunRecord, 'format' | 'id' | 'planned' | 'suites' | 'bundle' | 'packages'>;
  history?: FromHistory;
  /** A time budget, and the moment from which it counts. */
  budget?: { ms: number; since: number };
  /** Gives the run's code. It is called once the backend is prepared, with the settings that will hold. */
  bundleFor(settings: RunSettings): Promise<RunUpload>;
}

/** Every run starts here. Prepares the backend, waits for the lock, and stores the run with its first turn. */
export async function startRun(
  backend: Backend,
  { plan, record, history, budget, bundleFor }: NewRun,
  listener: Listener,
): Promise<{ run: RunStore; turn: Turn }> {
  const run = new RunStore(backend.store, newRunId(new Date(record.startedAt)));
  const settings = await backend.prepare(record.settings, plan, watcherFor(run, new WalkIndex(plan), listener.onEvent));
  const upload = async (): Promise<RunUpload> => {
    const code = await bundleFor(settings);
    listener.signal?.throwIfAborted();
    await storeCode(backend, [...(code.packages ?? []), code], listener);
    return code;
  };
  // Wait for the upload even if a check fails, because the upload has its own worker and folder to tidy up.
  const steps = [
    untilInterrupted(backend.ready?.(), listener),
    upload(),
    backend.earlierPaces?.(plan, settings),
  ] as const;
  await Promise.allSettled(steps);
  const [, { packages, ...bundle }, paces] = await Promise.all(steps);
  const spentMs = budget && Date.now() - budget.since;
  // Take the lock before storing the run. A run that waits for the lock is then not listed, and uses up neither its
  // deadline nor its budget.
  await takeLock(backend, settings.lock, { run: run.id, turn: 0 }, listener);
  const whole = { ...firstTurn(plan, plan.walks, backend.keepsWorkers), paces };
  // A run of `explain` has only rounds. Its plan's walks say which fixtures those need.
  const own = record.explains === undefined ? whole : { ...whole, passWalks: [] };
  const turn = budget ? withBudget(own, budget.ms, spentMs as number) : own;
  const stored = { bundle: bundle.hash, packages: packages?.map(({ hash }) => hash) };
  const contents = { ...stored, planned: sizeOf(plan.walks), suites: plan.suites.map(({ name }) => name) };
  await run.begin(
    { ...record, format: FORMAT, id: run.id, ...contents, settings, hasBaseline: history?.baseline && true },
    plan,
    turn,
    history,
  );
  return { run, turn };
}

/** Stops waiting if the user interrupts, since a backend may wait many minutes for its platform. */
function untilInterrupted(waiting: Promise<void> | undefined, { signal }: Listener): Promise<void> {
  return new Promise((resolve, reject) => {
    const interrupt = (): void => reject(signal?.reason);
    if (signal?.aborted) interrupt();
    signal?.addEventListener('abort', interrupt);
    Promise.resolve(waiting)
      .then(resolve, reject)
      .finally(() => signal?.removeEventListener('abort', interrupt));
  });
}

/** `20261225-0142-k3f9x2ab`. Ids sort by time: the first four characters of the last part count milliseconds. */
function newRunId(at: Date): string {
  const [day, time] = at.toISOString().replace(/[-:]/g, '').split('T');
  const digits = (value: number): string => [15, 10, 5, 0].map((shift) => ALPHABET[(value >> shift) & 31]).join('');
  return `${day}-${time.slice(0, 4)}-${digits((at.getTime() % 60_000) * 16)}${digits(Math.random() * 2 ** 20)}`;
}
