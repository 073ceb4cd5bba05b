import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { sizesOf } from '../../harness/model-sizes.js';

// The fewest rows that have been published, which only the report uses: from Colbourn's tables (2024), covertable's own
// records, and FastCA's results on the CASA benchmarks.
const STANDARD = [
  [2, '3^4', 9],
  [2, '3^13', 15],
  [2, '4^15 3^17 2^29', 28],
  [2, '4^1 3^39 2^35', 20],
  [2, '2^100', 10],
  [2, '10^20', 155],
  [3, '3^6', 33],
  [3, '4^6', 64],
  [3, '5^7', 170],
  [3, '3^20', 59],
  [4, '2^12', 24],
  [4, '3^10', 159],
];
const CASA = { 'spin-s': [19, 80], 'spin-v': [31, 195], gcc: [16], apache: [30], bugzilla: [16, 48] };

export function standardModels() {
  return [[2, '4^10'], ...STANDARD].map(([strength, name]) => modelOf(`${strength}:${name}`));
}

/** A model given as `3:5^7` or `3:model.json`, a file of `{ sizes, forbidden: [[[parameter, value], …], …] }`. */
export function modelOf(argument) {
  const [, digit = '2', name] = /^(?:(\d):)?(.*)$/.exec(argument);
  const strength = Number(digit);
  if (/^[\d^ ]+$/.test(name)) {
    const [, , best] = STANDARD.find((model) => model[0] === strength && model[1] === name) ?? [];
    return { name, strength, best, sizes: sizesOf(name) };
  }
  const model = { name: basename(name, '.json'), ...JSON.parse(readFileSync(name, 'utf8')) };
  return { ...model, strength, best: CASA[model.name]?.[strength - 2] };
}
