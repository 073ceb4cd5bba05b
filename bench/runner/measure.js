import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { median } from './numbers.js';

const SAMPLE_EVERY_MS = 25;
/** Variables such as NODE_OPTIONS, NODE_EXTRA_CA_CERTS and CI change what a process does as it starts. */
const KEPT = ['PATH', 'HOME', 'SystemRoot', 'TMPDIR', 'TEMP', 'TMP', 'LANG'];
export const ENV = { ...Object.fromEntries(KEPT.map((name) => [name, process.env[name]])), NO_COLOR: '1' };

/** The sum of the peak resident sizes of a process and its living descendants. It is 0 except on Linux. */
function megabytesOf(pid) {
  try {
    const own = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))[1]) / 1024;
    return readdirSync(`/proc/${pid}/task`)
      .flatMap((task) => readFileSync(`/proc/${pid}/task/${task}/children`, 'latin1').match(/\d+/g) ?? [])
      .reduce((sum, child) => sum + megabytesOf(child), own);
  } catch {
    return 0;
  }
}

/** Runs a whole process. Its output goes to files, so that reading it costs nothing meanwhile. */
export async function measure([program, ...args], cwd, { env = {}, name = 'output' } = {}) {
  const paths = ['out', 'err'].map((stream) => join(cwd, `${name}.${stream}`));
  const files = paths.map((path) => openSync(path, 'w'));
  const startedMs = performance.now();
  const child = spawn(program, args, { cwd, env: { ...ENV, ...env }, stdio: ['ignore', ...files] });
  let megabytes = 0;
  const timer = setInterval(() => {
    megabytes = Math.max(megabytes, megabytesOf(child.pid));
  }, SAMPLE_EVERY_MS);
  const [code] = await once(child, 'exit').finally(() => clearInterval(timer));
  const seconds = (performance.now() - startedMs) / 1000;
  for (const file of files) closeSync(file);
  const [stdout, stderr] = paths.map((path) => readFileSync(path, 'utf8'));
  return { seconds, megabytes, code, stdout, stderr };
}

/** Medians, and half the range of the times as a share of theirs. */
export function summarise(samples) {
  const times = samples.map(({ seconds }) => seconds);
  const seconds = median(times);
  const spread = times.length > 1 ? (Math.max(...times) - Math.min(...times)) / 2 / seconds : undefined;
  return { ...samples.at(-1), seconds, spread, megabytes: median(samples.map(({ megabytes }) => megabytes)) };
}
