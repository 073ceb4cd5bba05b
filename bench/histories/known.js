// Checks histories with known verdicts, and compares the time with a peer's. bench/README.md has the form of the files.
//
//   node bench/histories/known.js <folder> [--peer <program> | --peer-ms <time>] [--runs 3]
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { linearizable } from '../../dist/index.js';
import { median } from '../runner/numbers.js';

const MODELS = {
  etcd: {
    initial: null,
    apply(state, { action, option }) {
      if (action === 'read') return { state, result: state };
      if (action === 'write') return { state: option };
      return state === option[0] ? { state: option[1], result: true } : { state, result: false };
    },
  },
  kv: {
    initial: '',
    key: ({ option }) => option.key,
    apply(state, { action, option }) {
      if (action === 'get') return { state, result: state };
      return { state: action === 'put' ? option.value : state + option.value };
    },
  },
};

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { peer: { type: 'string' }, 'peer-ms': { type: 'string' }, runs: { type: 'string', default: '3' } },
});
const [folder] = positionals;
if (folder === undefined) {
  console.error('Name the folder that has etcd.jsonl and kv.jsonl.');
  process.exit(2);
}

const histories = Object.entries(MODELS).flatMap(([file, model]) =>
  readFileSync(join(folder, `${file}.jsonl`), 'utf8')
    .trim()
    .split('\n')
    .map((line) => ({ ...JSON.parse(line), model })),
);

function verdictOf({ calls, model }) {
  try {
    return linearizable(calls, model);
  } catch (error) {
    return error.name === 'NotLinearizable' ? false : error.name;
  }
}

const wrong = new Set();
const [ownMs, peerMs] = [[], flags['peer-ms'] ? [Number(flags['peer-ms'])] : []];
for (let run = 0; run < Number(flags.runs); run++) {
  const startedMs = performance.now();
  for (const history of histories) if (verdictOf(history) !== history.isLinearizable) wrong.add(history.name);
  ownMs.push(performance.now() - startedMs);
  if (flags.peer) peerMs.push(Number(execFileSync(flags.peer, [folder], { encoding: 'utf8' })));
}

console.log(`${histories.length - wrong.size} of ${histories.length} verdicts are right. ${[...wrong].join(' ')}`);
console.log(`combwalk: ${median(ownMs).toFixed(0)} ms (the first run: ${ownMs[0].toFixed(0)} ms)`);
if (peerMs.length > 0)
  console.log(
    `The peer: ${median(peerMs).toFixed(0)} ms. Ratio: ${(median(ownMs) / median(peerMs)).toFixed(2)} (target: at most 3)`,
  );
process.exitCode = wrong.size > 0 ? 1 : 0;
