import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { InfrastructureError, isCombwalkError } from '../../../base/errors.js';
import { VERSION } from '../../../base/versions.js';
import { Connection } from '../connection.js';
import { latestExecution, newExecution, startExecution } from '../executions.js';
import { type CheckMessage, CheckReply } from '../function-messages.js';
import type { StackAddress } from '../target.js';
import { allowedConcurrency, callerIdentity } from './account.js';
import type { Deployment } from './deployment.js';
import { checkFunctions } from './function-check.js';

export interface Finding {
  topic: string;
  status: 'ok' | 'warning' | 'problem';
  text: string;
  remedy?: string;
}
type Answer = string | Omit<Finding, 'topic'>;

const WANTED_FUNCTIONS = 100;
const EXECUTION_MS = 90_000;

/** Tries each thing that a run needs. It stops if a prerequisite fails, since every later check would fail too. */
export async function* diagnose(target: StackAddress, secrets: Record<string, string>): AsyncGenerator<Finding> {
  let connection!: Connection;
  let deployment!: Deployment;
  const prerequisites: Record<string, () => Promise<Answer>> = {
    async region() {
      connection = await Connection.open(target);
      return connection.config.region;
    },
    async credentials() {
      await connection.expectAnswer();
      return connection.on === 'aws' ? (await callerIdentity(connection)).arn : `none needed by ${connection.where}`;
    },
    async stack() {
      deployment = await connection.deployment();
      const { architecture, memoryMb, timeoutSeconds } = deployment;
      return `"${connection.stack}": ${architecture}, ${memoryMb} MB, ${timeoutSeconds} s for each invocation`;
    },
  };
  const checks: Record<string, () => Promise<Answer>> = {
    async functions() {
      const { version, problems } = await checkFunctions(connection, deployment, secrets, { say: console.error });
      const [first] = problems;
      if (first) {
        return { status: 'problem', text: problems.map(({ problem }) => problem).join('\n'), remedy: first.remedy };
      }
      const reach = Object.keys(secrets).length > 0 ? 'the store and every secret' : 'the store';
      return `combwalk ${version} (this is ${VERSION}); they reach ${reach}`;
    },
    async reading() {
      const store = connection.store(deployment);
      await Promise.all([store.has('runs/doctor'), store.has('bundles/doctor')]);
      return `${(await store.list('runs/')).length} runs in ${store.location}`;
    },
    async writing() {
      const store = connection.store(deployment);
      const key = `locks/doctor-${randomUUID()}`;
      await store.put('bundles/doctor', new Uint8Array());
      await store.create(key, new Uint8Array());
      await store.remove(key);
      return 'you may upload bundles and take locks';
    },
    starting: () => tryExecution(connection, deployment),
    quota: () => checkQuota(connection, deployment),
  };

  try {
    for (const [topic, check] of Object.entries({ ...prerequisites, ...checks })) {
      const finding = { topic, ...(await ask(check)) };
      yield finding;
      if (finding.status === 'problem' && topic in prerequisites) return;
    }
  } finally {
    connection?.close();
  }
}

async function ask(check: () => Promise<Answer>): Promise<Omit<Finding, 'topic'>> {
  try {
    const answer = await check();
    return typeof answer === 'string' ? { status: 'ok', text: answer } : answer;
  } catch (error) {
    if (!isCombwalkError(error)) throw error;
    return { status: 'problem', text: error.problem, remedy: error.remedy };
  }
}

async function tryExecution(connection: Connection, deployment: Deployment): Promise<Answer> {
  const message: CheckMessage = { check: { secrets: {} } };
  const arn = newExecution(deployment, 'doctor');
  await startExecution(connection, deployment, arn, message);
  const remedy = `Look at execution ${arn}, or deploy the stack again.`;
  for (const deadline = Date.now() + EXECUTION_MS; Date.now() < deadline; await sleep(300)) {
    const state = await latestExecution(connection, arn);
    if ('reason' in state) throw new InfrastructureError(`A trial execution failed. ${state.reason}`, remedy);
    if (state.status !== 'succeeded') continue;
    const [problem] = CheckReply.parse(state.output).problems;
    if (problem) throw new InfrastructureError(problem.problem, problem.remedy);
    return 'a trial execution succeeded';
  }
  throw new InfrastructureError('A trial execution did not end in time.', remedy);
}

async function checkQuota(connection: Connection, deployment: Deployment): Promise<Answer> {
  const { functions, reserved } = await allowedConcurrency(connection, deployment);
  const text = `${functions} functions at once, by ${reserved ? "the stack's reservation" : "the account's quota"}`;
  if (reserved || functions >= WANTED_FUNCTIONS) return text;
  const remedy = 'Runs will use no more. For more, raise "Concurrent executions" of Lambda in Service Quotas.';
  return { status: 'warning', text, remedy };
}
