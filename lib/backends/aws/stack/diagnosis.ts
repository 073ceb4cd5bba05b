import { randomUUID } from 'node:crypto';
import { plural } from '../../../base/counts.js';
import { isCombwalkError } from '../../../base/errors.js';
import { VERSION } from '../../../base/versions.js';
import type { StackSettings } from '../../../project/config/aws-config-type.js';
import { Connection } from '../connection.js';
import type { StackAddress } from '../target.js';
import { allowedConcurrency, callerIdentity, considerateLimit, DEFAULT_WORKERS } from './account.js';
import { type Deployment, ENOUGH_MEMORY_MB, memoryWarning } from './deployment.js';
import { checkFunctions } from './function-check.js';

export interface Finding {
  topic: string;
  status: 'ok' | 'warning' | 'problem';
  text: string;
  remedy?: string;
}
type Answer = string | Omit<Finding, 'topic'>;

/** The settings that a stack tells its clients. */
const COMPARED = ['architecture', 'memoryMb', 'timeoutSeconds'] as const;

/** Tries each thing that a run needs. It stops if a prerequisite fails, since every later check would fail too. */
export async function* diagnose(
  target: StackAddress,
  { secrets, settings }: { secrets: Record<string, string>; settings: StackSettings },
  runTrial: () => Promise<string[]>,
): AsyncGenerator<Finding> {
  let connection!: Connection;
  let deployment!: Deployment;
  const failed: string[] = [];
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
      const text = `"${connection.stack}": ${architecture}, ${memoryMb} MB, ${timeoutSeconds} s for each invocation`;
      const differing = COMPARED.filter((key) => settings[key] !== undefined && settings[key] !== deployment[key]);
      if (differing.length > 0) {
        const wanted = differing.map((key) => `${key} ${settings[key]}`).join(' and ');
        const remedy = `Deploy it again: ${connection.command('deploy')}`;
        return { status: 'warning', text: `${text}\nThe config asks for ${wanted}.`, remedy };
      }
      const tooLittle = memoryWarning(memoryMb);
      return tooLittle
        ? {
            status: 'warning',
            text: `${text}\n${tooLittle}`,
            remedy: `Deploy with a memoryMb of ${ENOUGH_MEMORY_MB} or more.`,
          }
        : text;
    },
  };
  const checks: Record<string, () => Promise<Answer>> = {
    async functions() {
      const { version, problems, clockWarning } = await checkFunctions(connection, deployment, secrets, {
        say: console.error,
      });
      const [first] = problems;
      if (first) {
        return { status: 'problem', text: problems.map(({ problem }) => problem).join('\n'), remedy: first.remedy };
      }
      const reach = Object.keys(secrets).length > 0 ? 'the store and every secret' : 'the store';
      const text = `combwalk ${version} (this is ${VERSION}); they reach ${reach}`;
      return clockWarning ? { status: 'warning', text, remedy: clockWarning } : text;
    },
    async reading() {
      const store = connection.store(deployment);
      await Promise.all([store.has('runs/doctor'), store.has('bundles/doctor')]);
      return `${plural((await store.list('runs/')).length, 'run')} in ${store.location}`;
    },
    async writing() {
      const store = connection.store(deployment);
      const key = `locks/doctor-${randomUUID()}`;
      await store.put('bundles/doctor', new Uint8Array());
      await store.create(key, new Uint8Array());
      await store.remove(key);
      return 'you may upload bundles and take locks';
    },
    quota: () => checkQuota(connection, deployment),
    async run() {
      if (failed.length > 0) return { status: 'warning', text: `not tried, because of: ${failed.join(', ')}` };
      return (await runTrial()).join('\n');
    },
  };

  try {
    for (const [topic, check] of Object.entries({ ...prerequisites, ...checks })) {
      const finding = { topic, ...(await ask(check)) };
      yield finding;
      if (finding.status !== 'problem') continue;
      if (topic in prerequisites) return;
      failed.push(topic);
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

async function checkQuota(connection: Connection, deployment: Deployment): Promise<Answer> {
  const allowed = await allowedConcurrency(connection, deployment);
  const { functions, reserved } = allowed;
  const text = `${functions} functions at once, by ${reserved ? "the stack's reservation" : "the account's quota"}`;
  if (reserved || considerateLimit(allowed) >= DEFAULT_WORKERS.aws) return text;
  const remedy = `Runs will use ${considerateLimit(allowed)} by default. For more, raise "Concurrent executions" of Lambda in Service Quotas.`;
  return { status: 'warning', text, remedy };
}
