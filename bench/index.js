// Measures combwalk beside other runners and against its own targets, and prints Markdown. bench/README.md has the method.
//
//   npm run bench -- [name …] [--runs 3] [--full] [--against other/dist/cli.js] [--last 0.2/dist/cli.js]
import { availableParallelism, cpus, loadavg } from 'node:os';
import { parseArgs } from 'node:util';
import { claims } from './causes/claims.js';
import { Bench } from './runner/bench.js';
import { features, fixtures } from './runner/features.js';
import { large } from './runner/large-inputs.js';
import { budget, history } from './runner/large-suites.js';
import { loading } from './runner/loading.js';
import { bun, peers } from './runner/peers.js';
import { memory, rates } from './runner/rates.js';
import { planning, scaling } from './runner/scaling.js';
import { computing, uneven, waits } from './runner/scheduling.js';
import { thresholds } from './runner/thresholds.js';

const simulation = async (bench) => (await import('./cloud/simulation.js')).simulation(bench);
const localstack = async (bench) => (await import('./cloud/localstack.js')).localstack(bench);
const uploads = async (bench) => (await import('./cloud/localstack.js')).uploads(bench);
const sequences = async (bench) => (await import('./sequences/index.js')).sequences(bench);
const races = async (bench) => (await import('./races/index.js')).races(bench);
const values = async (bench) => (await import('./values/index.js')).values(bench);
const latency = async (bench) => (await import('./cloud/localstack.js')).latency(bench);
const waiting = async (bench) => (await import('./test-runners/waiting-files.js')).waitingFiles(bench);
const existing = async (bench) => {
  const { largeProject, trivialFiles } = await import('./test-runners/many-files.js');
  await trivialFiles(bench);
  await largeProject(bench);
};
const proxy = async (bench) => (await import('./clusters/proxy.js')).proxy(bench);
const experiments = async (bench) => (await import('./clusters/experiments.js')).experiments(bench);
const SPEED = { bun, loading, fixtures, uneven, computing, large };
const speed = async (bench) => {
  for (const benchmark of Object.values(SPEED)) await benchmark(bench);
};
const BY_DEFAULT = { speed, peers, rates, memory, waits, thresholds, planning, scaling, features, simulation };
const ALL = {
  ...SPEED,
  ...BY_DEFAULT,
  localstack,
  latency,
  uploads,
  proxy,
  experiments,
  waiting,
  existing,
  sequences,
  races,
  values,
  budget,
  history,
  claims,
};

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runs: { type: 'string', default: '3' },
    full: { type: 'boolean' },
    against: { type: 'string' },
    last: { type: 'string' },
  },
});
const unknown = positionals.find((name) => !Object.hasOwn(ALL, name));
if (unknown !== undefined || !/^[1-9]\d*$/.test(flags.runs)) {
  const names = Object.keys(ALL).join(', ');
  console.error(unknown ? `There is no benchmark "${unknown}". Choose from ${names}.` : '--runs takes a whole number.');
  process.exit(2);
}

const machine = `${availableParallelism()} cores (${cpus()[0]?.model.trim()}), load ${loadavg()[0].toFixed(1)} at the start`;
console.log(
  `${new Date().toISOString().slice(0, 10)}, Node ${process.versions.node}, ${machine}, ${flags.runs} runs of each.`,
);
const bench = new Bench({ ...flags, runs: Number(flags.runs) });
try {
  for (const name of positionals.length > 0 ? positionals : Object.keys(BY_DEFAULT)) await ALL[name](bench);
  bench.conclude();
} finally {
  bench.dispose();
}
