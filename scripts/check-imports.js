// Checks the direction of imports. Each top folder of the source has a file named IMPORTS that lists the other top folders
// from which it may import. A folder without that file may import from no other. Biome checks for cycles between files.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';

const { dirname, join } = posix;
const SOURCE = ['lib', 'functions', 'infra'];
/** Tests and benchmarks share code only through harness/. */
const KEPT_APART = { test: ['bench'], bench: ['test'], harness: ['test', 'bench'] };
const RELATIVE_IMPORT = /(?:\bfrom |\bimport\(|^import )'(\.\.?\/[^']+\.[jt]s)'/gm;

function filesIn(folder) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (entry.name === 'node_modules') return [];
    return entry.isDirectory() ? filesIn(join(folder, entry.name)) : join(folder, entry.name);
  });
}

/** `lib/worker/walk` is part of the layer `lib/worker`. */
const layerOf = (file) => dirname(file).match(/^lib\/[^/]+|^[^/]+/)[0];

/** Each file under `top`, with each other layer from which it imports. */
function importsIn(top) {
  return filesIn(top)
    .filter((file) => /\.[jt]s$/.test(file))
    .flatMap((file) =>
      [...readFileSync(file, 'utf8').matchAll(RELATIVE_IMPORT)]
        .map(([, path]) => join(dirname(file), path))
        .filter((target) => existsSync(target) || existsSync(target.replace(/js$/, 'ts')))
        .map((target) => ({ file, from: layerOf(file), to: layerOf(target) })),
    )
    .filter(({ from, to }) => from !== to);
}

/** A chain of layers that leads from `layer` back to one in `chain`, if there is one. */
function circleFrom(layer, edges, cleared, chain = []) {
  if (chain.includes(layer)) return [...chain.slice(chain.indexOf(layer)), layer];
  if (cleared.has(layer)) return undefined;
  for (const { from, to } of edges) {
    const circle = from === layer && to !== layer && circleFrom(to, edges, cleared, [...chain, layer]);
    if (circle) return circle;
  }
  cleared.add(layer);
  return undefined;
}

const problems = [];
const imports = SOURCE.flatMap(importsIn);
const allowed = SOURCE.flatMap(filesIn)
  .filter((file) => file.endsWith('/IMPORTS'))
  .flatMap((file) =>
    (readFileSync(file, 'utf8').replace(/#.*/g, '').match(/\S+/g) ?? []).map((to) => ({ from: dirname(file), to })),
  );
const isAmong = (edges, edge) => edges.some(({ from, to }) => from === edge.from && to === edge.to);

for (const edge of imports.filter((each) => !isAmong(allowed, each)))
  problems.push(`${edge.file} imports from ${edge.to}, which ${edge.from}/IMPORTS does not list.`);
for (const { from, to } of allowed.filter((each) => !isAmong(imports, each)))
  problems.push(`${from}/IMPORTS lists ${to}, from which nothing there imports. Remove it.`);

// The entry point in `lib` gathers all layers, and the worker hands it to suite files. So it is part of no circle.
const layers = allowed.filter(({ to }) => to !== 'lib');
const cleared = new Set();
const circle = layers.map(({ from }) => circleFrom(from, layers, cleared)).find(Boolean);
if (circle) problems.push(`Imports must run one way, but these folders form a circle: ${circle.join(' → ')}.`);

for (const [top, others] of Object.entries(KEPT_APART)) {
  for (const { file, to } of importsIn(top))
    if (others.includes(to.split('/')[0]))
      problems.push(`${file} imports from ${to}. Move what they share to harness/.`);
}

for (const problem of new Set(problems)) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
