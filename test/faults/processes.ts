import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { until } from '../support/project.js';

/**
 * The start of a suite file. `until(holds)` waits for a condition. `hold(name)` notes the name and waits until the test has
 * written a file called so.
 */
export const HEAD = `import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fixture, suite } from 'combwalk';
const until = async (holds) => { while (!holds()) await sleep(10); };
const hold = (name) => { note(name); return until(() => existsSync(name)); };
`;

function isRunning(pid) {
  try {
    process.kill(pid, 0);
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** Waits for processes that a test's suite has noted to go. Any that stays fails the test, and is then ended. */
export async function allGone(pids) {
  if (pids.length === 0) throw new Error('No process was noted.');
  onTestFinished(() => {
    for (const pid of pids.filter(isRunning)) process.kill(pid, 'SIGKILL');
  });
  await until(() => !pids.some(isRunning), 10_000);
}

/** Starts a command, and resolves once its suite has noted `name`. */
export async function startUntil(project, name, args = ['run'], options = undefined) {
  const before = project.notes().length;
  const started = project.start([...args, '--reporter', 'json'], options);
  await until(() => {
    if (started.child.exitCode !== null) throw new Error(`It ended before "${name}":\n${started.printed.stderr}`);
    return project.notes().slice(before).includes(name);
  });
  const summary = () => started.done.then(({ code, stdout, stderr }) => ({ ...JSON.parse(stdout), code, stderr }));
  const kill = () => started.child.kill('SIGKILL') && started.done;
  return { ...started, summary, kill };
}

/** Waits until the project's only run has stored the request to stop its first leg. */
export function askedToStop({ dir }) {
  const runs = join(dir, '.combwalk/runs');
  return until(() => existsSync(join(runs, readdirSync(runs)[0], 'stop-0.json')));
}

export const messagesOf = ({ errors }) => errors.map(({ message }) => message);
