import { rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import { clearTimeout, setTimeout } from 'node:timers';
import { setTimeout as sleep } from 'node:timers/promises';
import { type RunLink, SERVER_EXIT_MS } from '../../base/definition/definition.js';
import { UsageError } from '../../base/errors.js';
import { type Ask, RunningServer } from './running-server.js';
import { placeOfNode } from './server-handle.js';
import { nodeSetupOf, type ServerPlan } from './server-settings.js';
import type { NodePlace } from './server-types.js';
import type { Place } from './warden/messages.js';
import { wardenLink } from './warden-link.js';

/** How long a server of the run gets at its end before it is killed. */
const GRACE_MS = 2000;

/** The nodes of one `serverGroup`, or the one node of a `serverProcess`, from their setup to their teardown. */
export class RunningGroup {
  places: NodePlace[] = [];
  servers: RunningServer[] = [];
  private readonly warden = wardenLink();
  private readonly id: number;
  private isClosed = false;

  private constructor(
    readonly plan: ServerPlan,
    run: RunLink,
  ) {
    this.id = this.warden.add({
      onEvent: (node, event) => this.servers[node].take(event),
      onLost: (error) => {
        for (const server of this.servers) server.abandon();
        run.fail('The servers were lost', error);
      },
    });
  }

  /** Gives the nodes their folders and ports, and starts none. `context` is that of the fixture. */
  static async open(plan: ServerPlan, context: object, run: RunLink, places?: Place[]): Promise<RunningGroup> {
    const group = new RunningGroup(plan, run);
    const { names, ports } = plan;
    try {
      await group.warden.started;
      const opened = await group.ask('open', { names, ports, parentFolder: tmpdir(), places });
      group.places = opened.map((place, at) => placeOfNode({ ...place, name: names[at] }));
      group.servers = names.map(
        (_, at) => new RunningServer(nodeSetupOf(plan, context, group.places, at), group.ask, run),
      );
      return group;
    } catch (error) {
      await group.close();
      throw error;
    }
  }

  readonly ask: Ask = async (type, body) => {
    if (this.isClosed)
      throw new UsageError(
        `A server was used after its ${this.plan.scope} had ended.`,
        'Await each control, and keep no server in a variable of the module.',
      );
    return this.warden.request(this.id, type, body);
  };

  /** Starts all nodes at once, since one may get ready only when it has met others. The first failure ends the wait for the rest. */
  async startAll(signal: AbortSignal, onRunning?: (node: number) => void): Promise<void> {
    signal.throwIfAborted();
    const waits = this.servers.map(() => new AbortController());
    const abortAll = (reason: unknown): void => {
      for (const wait of waits) wait.abort(reason);
    };
    const onAbort = (): void => abortAll(signal.reason);
    signal.addEventListener('abort', onAbort);
    try {
      await Promise.all(this.servers.map((server, at) => server.start(waits[at].signal, true, () => onRunning?.(at))));
    } finally {
      signal.removeEventListener('abort', onAbort);
      abortAll(new Error('Another node could not be started.'));
    }
  }

  /** Ends the servers for good. Those of a walk are killed at once, since their folders are thrown away. */
  async end(): Promise<void> {
    await sleep(SERVER_EXIT_MS);
    if (this.plan.scope === 'run') {
      let timer: NodeJS.Timeout | undefined;
      const stopped = Promise.allSettled(this.servers.map((server) => server.kill('SIGTERM')));
      await Promise.race([stopped, new Promise((resolve) => (timer = setTimeout(resolve, GRACE_MS)))]);
      clearTimeout(timer);
    }
    await this.close();
  }

  /** Kills what still runs, frees the ports and removes the folders. */
  async close(): Promise<void> {
    if (this.isClosed) return;
    this.isClosed = true;
    for (const server of this.servers) server.isBeingTornDown = true;
    try {
      await this.warden.request(this.id, 'close', {});
    } catch (error) {
      // The loss of the warden has been reported already.
      if (!this.warden.loss) throw error;
      for (const { folder } of this.places) rmSync(dirname(folder), { recursive: true, force: true, maxRetries: 3 });
    } finally {
      this.warden.remove(this.id);
    }
  }
}
