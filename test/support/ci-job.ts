// Stands in for GitHub's and GitLab's runners: it decides whether a written job runs, and runs the job's own commands.
// Actions, caches and images are left out, and a job for AWS is pointed at LocalStack.

import { spawn } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { project } from './project.js';

const read = (path) => parse(readFileSync(path, 'utf8').replaceAll('--on aws', '--on localstack'));

/** This process's variables, without those of `npm test` and of the CI service that runs it. */
export function jobEnv() {
  const isOfThisRun = (name) =>
    /^(npm_(package|lifecycle|command|execpath|config_(local_prefix|user_agent))|INIT_CWD|GITHUB_|GIT_(DIR|INDEX|WORK)|CI_)/.test(
      name,
    );
  const own = Object.entries(process.env).filter(([name]) => !isOfThisRun(name));
  return { ...Object.fromEntries(own), CI: 'true', NO_COLOR: '1', FORCE_COLOR: '0' };
}

/** Starts a script in a process group of its own: its process, and `done`, which gives `{ code, output }`. */
export function bash(script, cwd, env) {
  const child = spawn('bash', ['-e', '-c', script], { cwd, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  return { child, done: new Promise((resolve) => child.on('close', (code) => resolve({ code, output }))) };
}

/** The `github` context of each kind of event, in the repository `acme/shop`. */
export const EVENTS = {
  push: (branch) => ({ event_name: 'push', ref: `refs/heads/${branch}`, ref_name: branch }),
  schedule: (branch) => ({ ...EVENTS.push(branch), event_name: 'schedule' }),
  pullRequest: (target, from = 'acme/shop') => ({
    event_name: 'pull_request',
    ref: 'refs/pull/7/merge',
    ref_name: '7/merge',
    head_ref: 'change',
    base_ref: target,
    event: { pull_request: { head: { repo: { full_name: from } } } },
  }),
  mergeQueue: (target) => ({
    ...EVENTS.push(`gh-readonly-queue/${target}/pr-7`),
    event_name: 'merge_group',
    event: { merge_group: { base_ref: `refs/heads/${target}` } },
  }),
};

export function githubJob(repository, on, { event, vars = {}, env: more = {} }) {
  const workflow = read(join(repository, `.github/workflows/combwalk-${on}.yml`));
  const job = workflow.jobs.walks;
  const contexts = { github: { ...event, repository: 'acme/shop', workspace: repository }, vars };
  const valueAt = (path) => path.split('.').reduce((value, key) => value?.[key], contexts) ?? '';
  // The expressions that the workflows use mean the same in JavaScript, once their names are looked up.
  const evaluate = (code, status) =>
    new Function(
      'always',
      'failure',
      'cancelled',
      `return ${code.replace(/\b(github|vars)\.[\w.]+/g, (path) => JSON.stringify(valueAt(path)))}`,
    )(
      () => true,
      () => status === 'failure',
      () => status === 'cancelled',
    );
  const fill = (text) => String(text).replace(/\$\{\{ (.*?) \}\}/g, (_, code) => evaluate(code));

  const scratch = project().dir;
  const GITHUB_PATH = join(scratch, 'path');
  writeFileSync(GITHUB_PATH, '');
  const env = {
    ...jobEnv(),
    TMPDIR: scratch,
    GITHUB_PATH,
    GITHUB_REF_NAME: event.ref_name,
    GITHUB_HEAD_REF: event.head_ref ?? '',
    ...more,
    ...Object.fromEntries(Object.entries(job.env).map(([name, value]) => [name, fill(value)])),
  };
  const start = (name) => {
    const step = job.steps.find((each) => each.name === name);
    const PATH = [env.PATH, ...readFileSync(GITHUB_PATH, 'utf8').split('\n').filter(Boolean)].reverse().join(':');
    const folder = fill(step['working-directory'] ?? job.defaults.run['working-directory']);
    return bash(fill(step.run), join(repository, folder), { ...env, PATH });
  };
  /** Whether a step runs, when the job has this status. */
  const takes = (step, status) => (step.if ? evaluate(step.if, status) : status === 'success');
  return {
    workflow,
    env,
    fill,
    takes,
    start,
    isRun: event.event_name in workflow.on && fill(job.if) === 'true',
    /** Runs the steps in order: the first exit code that is not 0, and all that was printed. */
    async run() {
      let [code, output] = [0, ''];
      for (const step of job.steps) {
        if (!step.run || !takes(step, code === 0 ? 'success' : 'failure')) continue;
        const result = await start(step.name).done;
        [code, output] = [code || result.code, output + result.output];
      }
      return { code, output };
    },
  };
}

export function gitlabJob(repository, on, { vars, env: more = {} }) {
  const job = read(join(repository, `.gitlab/combwalk-${on}.yml`))[`combwalk-${on}`];
  const holds = (code) =>
    new Function(`return ${code.replace(/\$(\w+)/g, (_, name) => JSON.stringify(vars[name] ?? null))}`)();
  const rule = job.rules.find((each) => holds(each.if));

  const scratch = project().dir;
  const env = { ...jobEnv(), TMPDIR: scratch, ...vars, ...more, CI_PROJECT_DIR: repository };
  // LocalStack needs no role, and is installed in this machine's cache.
  for (const [name, value] of Object.entries({ ...job.variables, ...rule?.variables }))
    if (!/^(AWS_|COMBWALK_CACHE_DIR)/.test(name)) env[name] = value.replace(/\$(\w+)/g, (_, other) => env[other]);
  env.AWS_WEB_IDENTITY_TOKEN_FILE = join(scratch, 'token');
  const start = (lines, status) =>
    bash(lines.filter((line) => !line.startsWith('apt-get')).join('\n'), repository, { ...env, CI_JOB_STATUS: status });
  return {
    ...job,
    ...rule,
    env,
    isRun: rule !== undefined && rule.when !== 'never',
    start: () => start([...job.before_script, ...job.script], 'running'),
    finish: (status) => start(job.after_script ?? [], status).done,
    run() {
      return this.start().done;
    },
  };
}

/** GitLab's variables for a push to a branch. */
export const pushTo = (branch, defaultBranch = 'main') => ({
  CI_PIPELINE_SOURCE: 'push',
  CI_COMMIT_BRANCH: branch,
  CI_COMMIT_REF_NAME: branch,
  CI_DEFAULT_BRANCH: defaultBranch,
});
