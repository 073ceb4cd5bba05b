import { join } from 'node:path/posix';
import { InfrastructureError, isCombwalkError, messageOf } from '../../base/errors.js';
import type { Control, Work } from '../../engine/executor.js';
import type { Upload } from '../../store/bundles.js';
import type { RunStore } from '../../store/run-store.js';
import { withUploadProgress } from '../../store/upload-progress.js';
import type { SerialJob } from '../../worker/protocol/protocol.js';
import type { WorkerLink } from '../supervisor/launcher.js';
import type { Loading } from '../supervisor/loading.js';
import { Supervisor } from '../supervisor/supervisor.js';
import { WorkerExecutor } from '../supervisor/worker-executor.js';
import { Connection } from './connection.js';
import type { Machine } from './frames.js';
import type { NamedHost } from './host-list.js';
import { loginFailure } from './login-failure.js';
import { openTransport } from './transport.js';

const MOST_RECONNECTS = 3;
const WORKER_FILE = 'dist/start.cjs';

/** What a host needs to run the workers of one run. */
export interface WorkerSetup extends Omit<Loading, 'bundle'> {
  worker: Upload;
  bundle: Upload;
  packages: Upload[];
  nodeArgs?: string[];
}

/** One host, for the length of a run. It logs in again if the connection is lost, and leaves the run if that fails. */
export class RemoteHost {
  machine?: Machine;
  private connection?: Connection;
  private loaded?: { connection: Connection; file: string; loading: Loading; nodeArgs?: string[] };
  private isClosed = false;
  private reconnects = 0;
  /** Settles when it is known whether a lost host has come back. */
  private recovery: Promise<void> = Promise.resolve();

  constructor(
    readonly settings: NamedHost,
    private readonly root: string,
    private readonly say: (text: string) => void,
  ) {}

  get isUp(): boolean {
    return this.loaded !== undefined && this.loaded.connection.lostBecause === undefined;
  }

  /** Resolves once a host that is down has come back or has left the run. */
  async recovered(): Promise<void> {
    await this.loaded?.connection.workersGone;
    await this.recovery;
  }

  /** Logs in, unless a connection is open. */
  async connect(leaseMs: number): Promise<Connection> {
    if (this.connection && this.connection.lostBecause === undefined) return this.connection;
    const transport = await openTransport(this.settings, this.root).catch((error) => {
      throw loginFailure(this.settings, messageOf(error), '');
    });
    const connection = new Connection(this.settings, transport, leaseMs);
    this.connection = connection;
    if (this.isClosed) void connection.close();
    this.machine = await connection.ready;
    return connection;
  }

  async load(setup: WorkerSetup, leaseMs: number): Promise<void> {
    const connection = await this.connect(leaseMs);
    if (this.loaded?.connection !== connection)
      void connection.workersGone.then(() => {
        if (this.loaded?.connection === connection) this.recovery = this.recover(setup, leaseMs);
      });
    const { folder } = await connection.install(setup.worker);
    const { file, root } = await withUploadProgress(`host ${this.settings.name}`, this.say, (tracked) =>
      connection.install(tracked(setup.bundle), setup.packages.map(tracked), setup.env.NODE_PATH),
    );
    const loading = { bundle: { file, root }, env: setup.env, secrets: setup.secrets };
    this.loaded = { connection, file: join(folder, WORKER_FILE), loading, nodeArgs: setup.nodeArgs };
  }

  /** As `load`, but logs in again if the connection breaks during the upload. The host keeps the archives that it has got. */
  async loadFirst(setup: WorkerSetup, leaseMs: number): Promise<void> {
    try {
      await this.load(setup, leaseMs);
    } catch (error) {
      const why = this.machine && this.connection?.lostBecause;
      if (!why || this.isClosed || ++this.reconnects > MOST_RECONNECTS) throw error;
      this.say(`An upload to host ${this.settings.name} broke off, and is tried again: ${why}.`);
      await this.loadFirst(setup, leaseMs);
    }
  }

  /** Starts a worker on this host. If the host is down, the worker refuses every job with the reason. */
  launch(): WorkerExecutor {
    const { connection, file, loading, nodeArgs } = this.loaded as NonNullable<RemoteHost['loaded']>;
    const { root: cwd, file: codeFile } = loading.bundle;
    const launch = { env: loading.env, nodeArgs, cwd, codeFile };
    return new HostExecutor(connection, this.settings.name, connection.launch(file, launch), loading);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.connection?.close();
  }

  private async recover(setup: WorkerSetup, leaseMs: number): Promise<void> {
    if (this.isClosed) return;
    const { name } = this.settings;
    this.say(`Host ${name} was lost: ${this.connection?.lostBecause}. Its work goes to the hosts that are left.`);
    if (++this.reconnects > MOST_RECONNECTS) return;
    try {
      await this.load(setup, leaseMs);
      this.say(`Host ${name} is back.`);
    } catch (error) {
      if (!this.isClosed) this.say(isCombwalkError(error) ? error.problem : messageOf(error));
    }
  }
}

/** Gives no job to a worker whose host is known to be lost, since a job that was sent counts as half run. */
class HostExecutor extends WorkerExecutor {
  constructor(
    private readonly connection: Connection,
    private readonly name: string,
    link: WorkerLink,
    loading: Loading,
  ) {
    super(new Supervisor(link), loading);
  }

  protected override async open(run: RunStore, walk?: number): Promise<void> {
    try {
      if (this.connection.lostBecause === undefined) await super.open(run, walk);
    } catch (error) {
      if (this.connection.lostBecause === undefined) throw error;
    }
    if (this.connection.lostBecause === undefined) return;
    await this.worker.ended;
    this.isUnusable = true;
    throw new InfrastructureError(
      `Host ${this.name} was lost: ${this.connection.lostBecause}.`,
      'Once a host can be reached, finish the run with `combwalk resume`.',
    );
  }

  override async serial(job: SerialJob, control: Control): Promise<Work> {
    await this.connection.echo();
    return super.serial(job, control);
  }
}
