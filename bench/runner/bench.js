import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildLastRelease } from './installs.js';
import { cost, printTable, times } from './markdown.js';
import { measure, summarise } from './measure.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(ROOT, 'dist/cli.js');

/**
 * Times jobs, and gathers the targets that benchmarks judge by them. A job has a `name`, its `files`, and either the
 * `args` of combwalk or the `commands` of other programs, which run at once. Its `cases` are numbered from 0, and each
 * reports its number (see work.js).
 */
export class Bench {
  #folder = mkdtempSync(join(tmpdir(), 'combwalk-bench-'));
  #results = new Map();
  #targets = [];
  #comparisons = [];
  #lastRelease;

  constructor({ runs, full, against, last }) {
    this.#lastRelease = last && resolve(last);
    Object.assign(this, { runs, full, against: against && resolve(against) });
  }

  /** The result of each job. Their runs take turns, so that a busy moment falls on all alike. A job is timed only once. */
  async time(...jobs) {
    const fresh = jobs.filter(({ name }) => !this.#results.has(name));
    const entries = fresh.flatMap((job) =>
      (job.args && !job.cli && this.against ? [CLI, this.against] : [job.cli ?? CLI]).map((cli) => ({
        job,
        cli,
        dir: this.project(job.files),
        samples: [],
      })),
    );
    for (const entry of entries) if (entry.job.warms) await this.#runOnce(entry);
    for (let round = 0; round < this.runs; round++)
      for (const entry of entries)
        if (round < (entry.job.runs ?? this.runs)) entry.samples.push(await this.#runOnce(entry));

    for (const { job, dir, samples } of entries) {
      const result = summarise(samples);
      const ours = this.#results.get(job.name);
      if (ours) this.#comparisons.push([job.name, cost(ours), cost(result), times(ours.seconds / result.seconds)]);
      else this.#results.set(job.name, result);
      rmSync(dir, { recursive: true });
    }
    return jobs.map(({ name }) => this.#results.get(name));
  }

  /** The same job for release 0.2, which is built when it is first needed, unless `--last` names a build of it. */
  inLastRelease(job) {
    this.#lastRelease ??= buildLastRelease(ROOT, this.project({}));
    return { ...job, name: `${job.name}, in 0.2`, cli: this.#lastRelease };
  }

  project(files) {
    const dir = mkdtempSync(join(this.#folder, 'project-'));
    for (const [name, content] of Object.entries({ 'package.json': '{ "type": "module" }', ...files })) {
      mkdirSync(dirname(join(dir, name)), { recursive: true });
      if (typeof content === 'function') content(join(dir, name));
      else writeFileSync(join(dir, name), content);
    }
    return dir;
  }

  target(work, wanted, measured, isMet) {
    this.#targets.push([work, wanted, measured, isMet ? 'met' : '**missed**']);
  }

  conclude() {
    if (this.#targets.length > 0) printTable('Targets', ['Work', 'Target', 'Measured', ''], this.#targets);
    if (this.against)
      printTable('Two builds', ['Job', 'This build', 'The other', 'Time, this to other'], this.#comparisons);
  }

  dispose() {
    rmSync(this.#folder, { recursive: true, force: true });
  }

  async #runOnce({ job, cli, dir }) {
    for (const name of ['ran.txt', job.isCold ? '.combwalk' : '.combwalk/runs'])
      rmSync(join(dir, name), { recursive: true, force: true });
    const commands = job.commands ?? [[process.execPath, cli, ...job.args]];
    // A cold job starts without the cache of compiled files, which is otherwise the user's.
    const env = job.isCold ? { COMBWALK_CACHE_DIR: join(dir, '.combwalk/user-cache') } : {};
    // Each case must run exactly once, as it does in the other runners, and confirming would run some failed ones again.
    if (job.cases !== undefined) env.COMBWALK_CONFIRM = 'false';
    const all = await Promise.all(commands.map((command, at) => measure(command, dir, { env, name: `output-${at}` })));
    for (const { code, stdout, stderr } of all) {
      if (code === (job.exitCode ?? 0) && (job.prints?.test(stdout) ?? true)) continue;
      throw new Error(`${job.name} exited with ${code}, and printed:\n${stdout.slice(-2000)}\n${stderr.slice(-2000)}`);
    }
    if (job.cases !== undefined) checkAllRan(job, join(dir, 'ran.txt'));
    return {
      ...all[0],
      seconds: Math.max(...all.map(({ seconds }) => seconds)),
      storedBytes: bytesIn(join(dir, '.combwalk/runs')),
    };
  }
}

function checkAllRan({ name, cases }, file) {
  const tallies = existsSync(file) ? readFileSync(file, 'utf8').trim().split('\n') : [];
  const [count, sum] = [0, 1].map((at) => tallies.reduce((total, line) => total + Number(line.split(' ')[at]), 0));
  if (count !== cases || sum !== (cases * (cases - 1)) / 2)
    throw new Error(
      `${name} did not run each of its ${cases} cases once: ${count} ran, and their numbers add up to ${sum}.`,
    );
}

function bytesIn(folder) {
  const names = existsSync(folder) ? readdirSync(folder, { recursive: true }) : [];
  return names
    .map((name) => statSync(join(folder, name)))
    .reduce((sum, stats) => sum + (stats.isFile() ? stats.size : 0), 0);
}
