// Prints the rows and time of covering arrays beside those of other generators. bench/README.md has the method.
//
//   node bench/covering.js [--thorough] [--alone] [--only] [--timeout seconds] [--covertable path] [2:model.json 3:5^7 …]
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { check } from '../harness/covering-check.js';
import { modelOf, standardModels } from './covering/models.js';
import { hasAllpairspy, hasPict, runAllpairspy, runJavaScript, runPict, vitestMs } from './covering/peers.js';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    thorough: { type: 'boolean' },
    alone: { type: 'boolean' },
    only: { type: 'boolean' },
    timeout: { type: 'string', default: '60' },
    covertable: { type: 'string' },
  },
});
const timeoutMs = 1000 * Number(flags.timeout);
const effort = flags.thorough ? 'thorough' : 'default';
const covertable = flags.covertable ? resolve(flags.covertable) : 'covertable';
const models = [...(flags.only ? [] : standardModels()), ...positionals.map(modelOf)];

const peers = [
  // Its optimiser gets as long as we took, on top of the time for its first array.
  [
    'covertable',
    () => true,
    (model, ms) => runJavaScript({ tool: 'covertable', model, covertable, budgetMs: ms }, timeoutMs + ms),
  ],
  ['PICT', hasPict, (model) => runPict(model, timeoutMs)],
  ['allpairspy', hasAllpairspy, (model) => runAllpairspy(model, timeoutMs)],
].filter(([name, isInstalled]) => {
  if (flags.alone || isInstalled()) return !flags.alone;
  console.log(`${name} is not installed, and is left out.`);
  return false;
});

function judged(model, result) {
  if (result.failure) return { text: result.failure, isSound: false };
  const { invalid, missing } = check(model, result.rows);
  const faults = [invalid > 0 && `${invalid} invalid`, missing > 0 && `misses ${missing}`].filter(Boolean);
  const text = [`${result.rows.length} in ${(result.ms / 1000).toFixed(2)} s`, ...faults].join(', ');
  return { text, isSound: faults.length === 0 };
}

const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);
const yardstickMs = vitestMs();
const heads = ['t', 'Model', 'Best known', 'combwalk', '× Vitest', 'MB', ...peers.map(([name]) => name)];
console.log(`Effort: ${effort}. Vitest runs ten cases in ${(yardstickMs / 1000).toFixed(2)} s.\n`);
printRow(heads);
printRow(heads.map(() => '---'));

const logRatios = [];
for (const model of models) {
  const ours = runJavaScript({ tool: 'combwalk', model, effort });
  const { text, isSound } = judged(model, ours);
  if (!isSound) throw new Error(`combwalk on ${model.name} at strength ${model.strength}: ${text}`);
  if (model.best) logRatios.push(Math.log(ours.rows.length / model.best));
  const theirs = peers.map(([, , run]) => judged(model, run(model, Math.ceil(ours.ms))).text);
  const cost = [(ours.ms / yardstickMs).toFixed(2), Math.round(ours.megabytes)];
  printRow([model.strength, model.name, model.best ?? '', text, ...cost, ...theirs]);
}
if (logRatios.length > 0) {
  const mean = Math.exp(logRatios.reduce((a, b) => a + b) / logRatios.length);
  console.log(`\nGeometric mean of rows over the best known, on ${logRatios.length} models: ${mean.toFixed(3)}`);
}
