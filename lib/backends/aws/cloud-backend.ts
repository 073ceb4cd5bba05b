import * as z from 'zod/mini';
import { InfrastructureError, isCombwalkError, messageOf } from '../../base/errors.js';
import type { TargetMachine } from '../../base/platform.js';
import { passedSecrets, requireSecrets } from '../../base/run-variables.js';
import { count } from '../../base/schema.js';
import { FORMAT, PROTOCOL } from '../../base/versions.js';
import type { AdvanceMessage } from '../../engine/messages.js';
import type { Plan } from '../../plan/plan.js';
import type { Summary } from '../../results/summary.js';
import { InvokeCommand, LambdaClient } from '../../store/aws-sdk.js';
import { bundleKey, hashesOf, type OnSent } from '../../store/bundles.js';
import { packRecord } from '../../store/record-codec.js';
import type { RunSettings, Turn } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';
import type { S3Store } from '../../store/s3-store.js';
import type { Backend, Watcher } from '../backend.js';
import { followStore } from '../follow.js';
import { earlierPaces } from './batches/earlier-paces.js';
import type { Connection } from './connection.js';
import { describeCost } from './cost.js';
import { consoleLink, type ExecutionState, latestExecution, newExecution, startExecution } from './executions.js';
import { failedCallsOf } from './failed-calls.js';
import { MOST_INLINE_BATCHES } from './machine/history.js';
import { putPassedSecrets } from './passed-secrets.js';
import { allowedConcurrency, DEFAULT_WORKERS, workersWithin } from './stack/account.js';
import type { Deployment } from './stack/deployment.js';
import { checkFunctions, type FunctionCheck } from './stack/function-check.js';
import { describeWalksAtOnce } from './walks-at-once.js';

/** A batch looks for a request to stop four times in a lease, and a lost batch holds the run up for one lease. */
const LEASE_MS = 40_000;
/**
 * How long failing requests are retried during a run. On AWS, waiting costs less than abandoning the run. A LocalStack
 * that has stopped has lost the run anyway.
 */
const PATIENCE = { aws: { ms: 600_000, credentialsMs: 120_000 }, localstack: { ms: 30_000 } };
/** An account may call DescribeExecution only 10 times a second. */
const CHECK_EVERY_MS = 3_000;
/** How long a new execution may stay unknown to DescribeExecution. */
const UNKNOWN_FOR_MS = 60_000;

const EXECUTION_RECORD = 'execution.json';
const ExecutionRecord = z.object({ format: count, arn: z.string(), at: count });

/** The backend whose stages Step Functions calls, on AWS or LocalStack. A run on it outlives this process. */
export class CloudBackend implements Backend {
  readonly isRemote = true;
  readonly keepsWorkers = false;
  readonly defaults: Backend['defaults'];
  readonly store: S3Store;
  private checking?: Promise<FunctionCheck>;
  /** The last look for failed calls. `follow` does not wait for it, so that the summary is read meanwhile. */
  private lastNotices?: Promise<void>;
  private libc: TargetMachine['libc'] = 'glibc';
  private readonly disposal = new AbortController();
  /** Maps a run's first execution to the latest one known to continue it, so that checking a run's state costs one request. */
  private readonly latest = new Map<string, string>();
  /** The key of the passed secrets of the run that this process started last. */
  private secretsKey?: string;

  constructor(
    private readonly connection: Connection,
    readonly deployment: Deployment,
    /**
     * Whether the user chose the number of workers. If not, it is lowered as needed to leave Lambda capacity for the
     * account's other functions.
     */
    private readonly areWorkersAskedFor: boolean,
  ) {
    this.store = connection.store(deployment);
    this.defaults = { workers: DEFAULT_WORKERS[connection.on], leaseMs: LEASE_MS };
  }

  async prepare(settings: RunSettings, plan: Plan, watcher: Watcher): Promise<RunSettings> {
    requireSecrets(passedSecrets(settings.secrets));
    // The check may be a cold start, so the shipment is packed and uploaded meanwhile.
    const checking = this.check(settings, watcher);
    checking.catch(() => {});
    const allowed = await allowedConcurrency(this.connection, this.deployment);
    if (this.deployment.hasImage) this.libc = (await checking).libc;
    const { workers, notices } = workersWithin(allowed, settings.workers, this.areWorkersAskedFor);
    for (const notice of notices) watcher.onNotice(notice);
    watcher.onNotice(describeWalksAtOnce(plan, { ...settings, workers }));
    return { ...settings, workers };
  }

  async ready(): Promise<void> {
    await this.checking;
  }

  targets(): TargetMachine[] {
    const arch = this.deployment.architecture === 'arm64' ? 'arm64' : 'x64';
    if (this.connection.on === 'aws') return [{ name: "the stack's Lambda", os: 'linux', arch, libc: this.libc }];
    // LocalStack's functions run on this machine. Only on Linux is that the same with Docker and without.
    return process.platform === 'linux' ? [{ name: 'LocalStack', os: 'linux', arch: process.arch }] : [];
  }

  earlierPaces(plan: Plan, settings: RunSettings): Promise<Turn['paces']> {
    return earlierPaces(this.store, plan, settings);
  }

  async storeBundle(hash: string, zip: () => Promise<Uint8Array>, onSent?: OnSent): Promise<void> {
    if (!(await this.store.renew(bundleKey(hash)))) await this.store.put(bundleKey(hash), await zip(), onSent);
  }

  async start(run: RunStore, turn: Turn, watcher: Watcher): Promise<void> {
    if (!this.checking) {
      // This is a `resume` or `stop`. The stack may have changed since the run began, and the run's bundle may soon expire.
      const record = await run.record();
      const renewals = hashesOf(record).map((hash) => this.store.renew(bundleKey(hash)));
      await Promise.all([this.check(record.settings, watcher), ...renewals]);
    }
    const arn = newExecution(this.deployment, run.id);
    // The ARN is stored before the execution starts, so that `stop` can find every execution.
    const record: z.infer<typeof ExecutionRecord> = { format: FORMAT, arn, at: Date.now() };
    await this.store.put(run.folder + EXECUTION_RECORD, packRecord(record));
    const callsPerExecution = Number(process.env.COMBWALK_ROUNDS_PER_EXECUTION) || undefined;
    this.secretsKey = await putPassedSecrets(run);
    const input = {
      protocol: PROTOCOL,
      run: run.id,
      turn: turn.number,
      callsPerExecution,
      secretsKey: this.secretsKey,
    };
    await startExecution(this.connection, this.deployment, arn, input).catch(async (error) => {
      await this.removePassedSecrets(watcher);
      throw error;
    });
    if (this.connection.on === 'aws') watcher.onNotice(`Execution: ${consoleLink(arn)}`);
  }

  async follow(run: RunStore, watcher: Watcher): Promise<void> {
    Object.assign(this.connection.patience, PATIENCE[this.connection.on]);
    const failedCalls = failedCallsOf(run);
    const tellFailedCalls = async () => {
      for (const reason of await failedCalls()) watcher.onNotice(`A function failed. ${reason}`);
    };
    let checkedAt = Date.now();
    let ended: ExecutionState | undefined;
    const check = async (hasEnded: () => Promise<boolean>) => {
      if (Date.now() - checkedAt < CHECK_EVERY_MS) return;
      const [state] = await Promise.all([this.stateOf(run), tellFailedCalls()]);
      checkedAt = Date.now();
      if (state.status === 'running' || (await hasEnded())) return;
      ended = state;
      throw this.cutShort(run, state);
    };
    try {
      await followStore(run, watcher, check, (turn, commits) => {
        if (commits > MOST_INLINE_BATCHES) this.advanceEarly(run, turn);
      });
    } catch (error) {
      if (ended) await this.removePassedSecrets(watcher);
      if (ended || !isCombwalkError(error)) throw error;
      const attach = `The run does not depend on this command. To follow it again: ${this.connection.command('attach', run.id)}`;
      throw new InfrastructureError(error.problem, `${error.remedy}\n${attach}`, { cause: error });
    }
    // The run is over, so nothing that fails here may hide its verdict.
    this.lastNotices = tellFailedCalls().catch((error) => watcher.onNotice(messageOf(error)));
    await this.removePassedSecrets(watcher);
  }

  async conclude({ cost, errors }: Summary, watcher: Watcher): Promise<void> {
    await this.lastNotices;
    if (errors.some(({ kind }) => kind === 'infrastructure'))
      watcher.onNotice(this.connection.howToReadLogs(this.deployment));
    const lead = this.connection.on === 'aws' ? 'Cost:' : 'The same usage on AWS would cost';
    if (cost) watcher.onNotice(`${lead} ${describeCost(cost)}.`);
  }

  async isAlive(run: RunStore): Promise<boolean> {
    return (await this.stateOf(run)).status === 'running';
  }

  async dispose(): Promise<void> {
    this.disposal.abort();
    this.connection.close();
  }

  /** The stack deletes them too, a moment later. Deleting them here means that they are gone when the command ends. */
  private async removePassedSecrets(watcher: Watcher): Promise<void> {
    const { secretsKey } = this;
    this.secretsKey = undefined;
    if (secretsKey) await this.store.remove(secretsKey).catch((error) => watcher.onNotice(messageOf(error)));
  }

  /** Checks the functions, once for all the runs that this backend starts. */
  private check({ secrets }: RunSettings, watcher: Watcher): Promise<FunctionCheck> {
    const listener = { say: (line: string) => watcher.onNotice(line), signal: this.disposal.signal };
    this.checking ??= checkFunctions(this.connection, this.deployment, secrets, listener).then((found) => {
      if (found.problems.length > 0) throw found.problems[0];
      if (found.clockWarning) watcher.onNotice(`Warning: ${found.clockWarning}`);
      return found;
    });
    return this.checking;
  }

  /**
   * A Distributed Map ends seconds after its last batch. To use that time, this calls Advance early, to decide the next
   * turn or write the summary. Calling Advance twice is safe, and a failure here is harmless, since the state machine
   * makes the same call.
   */
  private advanceEarly(run: RunStore, turn: Turn): void {
    const message: AdvanceMessage = { protocol: PROTOCOL, run: run.id, turn: turn.number };
    const input = { FunctionName: this.deployment.functions.advance, Payload: JSON.stringify(message) };
    this.connection
      .client(LambdaClient)
      .send(new InvokeCommand(input), { abortSignal: this.disposal.signal })
      .catch(() => {});
  }

  private async stateOf(run: RunStore): Promise<ExecutionState> {
    const record = await run.read(ExecutionRecord, EXECUTION_RECORD);
    if (!record) return { status: 'unknown', arn: '' };
    const state = await latestExecution(this.connection, this.latest.get(record.arn) ?? record.arn);
    if (state.status !== 'unknown') this.latest.set(record.arn, state.arn);
    // An execution that its predecessor has just named does exist, even if DescribeExecution does not know it yet.
    const isNew = state.arn !== record.arn || Date.now() - record.at < UNKNOWN_FOR_MS;
    return state.status === 'unknown' && isNew ? { ...state, status: 'running' } : state;
  }

  private cutShort(run: RunStore, state: ExecutionState): InfrastructureError {
    const how =
      'reason' in state ? `${state.status === 'failed' ? 'failed' : 'was stopped'}. ${state.reason}` : 'is gone.';
    const [resume, stop] = ['resume', 'stop'].map((verb) => this.connection.command(verb, run.id));
    return new InfrastructureError(
      `Run ${run.id} is not finished, and its execution ${how}`,
      `Finish it with \`${resume}\`, or only tidy up with \`${stop}\`.\n${this.connection.howToReadLogs(this.deployment)}`,
    );
  }
}
