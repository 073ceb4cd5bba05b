import { readFileSync } from 'node:fs';
import { distFile } from '../../base/dist-file.js';
import { type CombwalkError, InfrastructureError, isCombwalkError, UsageError } from '../../base/errors.js';
import type { TargetMachine } from '../../base/platform.js';
import { requireSecrets, workerVariables } from '../../base/run-variables.js';
import type { Config } from '../../project/config/config-type.js';
import { fetchBundle, hashOf, type Upload, zipOf } from '../../store/bundles.js';
import type { RunSettings } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';
import WORKER_AND_LOADER from '../../worker/protocol/worker-files.json' with { type: 'json' };
import type { Workers } from '../pool/pool-backend.js';
import { hostsOf } from './host-list.js';
import { RemoteHost } from './remote-host.js';

/** A host's lease as a share of a claim's lease, so that a lost host's workers die before their claims expire. */
const LEASE_SHARE = 1 / 6;
const SHORTEST_LEASE_MS = 2000;
/** sshd drops connections once ten are waiting to log in, and the logins to all hosts may pass through one jump host. */
const LOGINS_AT_ONCE = 8;

/** The worker's code, and the readers that it loads when a suite uses a data file or a model. */
const WORKER_FILES = [...WORKER_AND_LOADER, 'data-files.cjs', 'pict-models.cjs'];

/** Workers on other machines, reached through ssh or a launcher of the user's. */
export class HostWorkers implements Workers {
  readonly isRemote = true;
  /** There is no limit until `prepare` has counted the workers that the hosts offer. */
  readonly count = Number.MAX_SAFE_INTEGER;
  private hosts: RemoteHost[] = [];
  /** The host of each slot. */
  private slotHosts: RemoteHost[] = [];

  constructor(
    private readonly given: Config['hosts'],
    private readonly root: string,
    private readonly say: (text: string) => void = () => {},
  ) {}

  async prepare(settings: RunSettings): Promise<RunSettings> {
    requireSecrets(settings.secrets);
    // `explain` makes several runs, which share their logins.
    if (this.hosts.length === 0)
      this.hosts = hostsOf(this.given).map((host) => new RemoteHost(host, this.root, this.say));
    await this.onEach((host) => host.connect(leaseOf(settings)));
    // Each host gets its first worker before any gets its second, so that a short run or a low --workers is spread out.
    const slots = this.hosts.flatMap((host) => {
      const length = host.settings.workers ?? host.machine?.cores ?? 1;
      return Array.from({ length }, (_, nth) => ({ host, rank: nth / length }));
    });
    this.slotHosts = slots
      .sort((a, b) => a.rank - b.rank)
      .slice(0, settings.workers)
      .map(({ host }) => host);
    return { ...settings, workers: this.slotHosts.length };
  }

  targets(): TargetMachine[] {
    return this.hosts.flatMap(({ machine, settings }) =>
      machine ? { ...machine, name: `host ${settings.name}` } : [],
    );
  }

  async launcherFor(run: RunStore): ReturnType<Workers['launcherFor']> {
    const { bundle, packages = [], settings } = await run.record();
    if (this.slotHosts.length === 0) await this.prepare(settings);
    const stored = (hash: string): Upload => ({ hash, zip: once(() => fetchBundle(run.store, hash)) });
    const setup = {
      worker: workerUpload(),
      bundle: stored(bundle),
      packages: packages.map(stored),
      nodeArgs: settings.nodeArgs,
      ...workerVariables(settings),
    };
    await this.onEach((host) => host.loadFirst(setup, leaseOf(settings)));
    return (slot) =>
      (slot === undefined ? (this.hosts.find(({ isUp }) => isUp) ?? this.hosts[0]) : this.slotHosts[slot]).launch();
  }

  async liveSlots(): Promise<number[]> {
    const live = (): number[] => [...this.slotHosts.keys()].filter((slot) => this.slotHosts[slot].isUp);
    if (live().length === 0) await Promise.all(this.hosts.map((host) => host.recovered()));
    // If every host that has a slot is down, use a host that --workers left without a slot.
    const spare = live().length === 0 && this.hosts.find(({ isUp }) => isUp);
    if (spare) this.slotHosts[0] = spare;
    // If all hosts are down, slot 0 is still offered, so that its worker reports why the host was lost.
    return live().length > 0 ? live() : [0];
  }

  machineOf(slot: number): RemoteHost {
    return this.slotHosts[slot];
  }

  async dispose(): Promise<void> {
    await Promise.all(this.hosts.map((host) => host.close()));
  }

  /** Throws only after every host has been tried, so that one message names all the hosts that failed. */
  private async onEach(work: (host: RemoteHost) => Promise<unknown>): Promise<void> {
    const failures: unknown[] = [];
    const waiting = this.hosts.entries();
    const workThroughHosts = async (): Promise<void> => {
      for (const [at, host] of waiting) await work(host).catch((error) => Object.assign(failures, { [at]: error }));
    };
    await Promise.all(Array.from({ length: LOGINS_AT_ONCE }, workThroughHosts));
    const errors = failures.flat();
    if (errors.length === 0) return;
    if (!errors.every(isCombwalkError)) throw errors.find((error) => !isCombwalkError(error));
    const type = errors.some((error) => error instanceof UsageError) ? UsageError : InfrastructureError;
    const { problem, remedy } = errors.pop() as CombwalkError;
    throw new type([...errors.map(({ message }) => message), problem].join('\n\n'), remedy);
  }
}

function leaseOf({ leaseMs }: RunSettings): number {
  return Math.max(SHORTEST_LEASE_MS, leaseMs * LEASE_SHARE);
}

function workerUpload(): Upload {
  const files = Object.fromEntries(WORKER_FILES.map((name) => [`dist/${name}`, readFileSync(distFile(name))]));
  return { hash: hashOf(files), zip: once(() => zipOf(files)) };
}

function once<Value>(make: () => Promise<Value>): () => Promise<Value> {
  let made: Promise<Value> | undefined;
  return () => {
    made ??= make();
    return made;
  };
}
