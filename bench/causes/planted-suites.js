// Makes a suite with a planted failure from a seed, and says by enumeration what each of its walks truly does.

export const KINDS = ['always', 'sometimes', 'chance', 'spoilt'];
const WALKS = { least: 6, most: 10_000 };
const RATES = [0.1, 0.3, 0.5, 0.7, 0.9];

/** How a walk that has the planted picks spoils a later one. Each sets `spoilt` for the walk that it runs in. */
const SPOILINGS = {
  'for good': 'const spoilt = shared.isSet; if (spoils) shared.isSet = true;',
  'the next walk': 'const spoilt = shared.isSet; shared.isSet = spoils;',
  'until it shows': 'const spoilt = shared.isSet; shared.isSet = spoils || (spoilt && !isVictim);',
};

function randomOf(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

export const has = (walk, picks) => Object.entries(picks).every(([name, id]) => String(walk[name]) === String(id));

const testOf = (picks) =>
  Object.entries(picks)
    .map(([name, id]) => `p.${name} === ${id}`)
    .join(' && ') || 'true';

export function plantedSuite(seed) {
  const random = randomOf(seed);
  const below = (count) => Math.floor(random() * count);
  const kind = KINDS[seed % KINDS.length];
  // The number of walks is even on a logarithmic scale.
  const wanted = WALKS.least * (WALKS.most / WALKS.least) ** random();
  const sizes = [2, 3];
  for (let size = 2 + below(5); sizes.reduce((a, b) => a * b) * size <= wanted; size = 2 + below(5)) sizes.push(size);
  const walks = sizes.reduce(
    (all, size, at) => all.flatMap((picks) => Array.from({ length: size }, (_, id) => ({ ...picks, [`s${at}`]: id }))),
    [{}],
  );
  const somePicks = (of = walks[below(walks.length)]) => {
    const steps = [...sizes.keys()].map((at) => [random(), `s${at}`]).sort(([a], [b]) => a - b);
    return Object.fromEntries(steps.slice(0, 1 + below(3)).map(([, name]) => [name, of[name]]));
  };
  const causes =
    kind === 'chance' ? [{}] : Array.from({ length: kind === 'always' ? 1 + below(3) : 1 }, () => somePicks());
  const rate = kind === 'always' ? 1 : kind === 'spoilt' ? 0 : RATES[below(RATES.length)];
  // A check before the planted one keeps some walks from reaching it.
  const early = kind === 'always' && below(3) === 0 ? somePicks() : undefined;
  const spoiling = Object.keys(SPOILINGS)[below(3)];
  const victims = below(2) === 0 ? {} : { s1: below(3) };
  // Small suites get slower walks, so that no run takes long.
  const waitMs = walks.length <= 100 ? [0, 2, 8][below(3)] : 0;

  const isPlanted = causes.map((picks) => `(${testOf(picks)})`).join(' || ');
  const body =
    kind === 'spoilt'
      ? `const spoils = ${isPlanted}, isVictim = !spoils && ${testOf(victims)}; ${SPOILINGS[spoiling]} return !(spoilt && isVictim);`
      : `return !((${isPlanted}) && Math.random() < ${rate});`;
  const source = `import { setTimeout as sleep } from 'node:timers/promises';
import { suite } from 'combwalk';
const shared = { isSet: false };
export const planted = suite('planted')${sizes.map((size, at) => `.param('s${at}', [${[...Array(size).keys()]}])`).join('')}
  .check('early', ({ picks: p }) => !(${early ? testOf(early) : 'false'}))
  .check('late', async ({ picks: p }) => { ${waitMs > 0 ? `await sleep(${waitMs});` : ''} ${body} });
`;
  /** How often a walk fails at a step, if it runs by itself. */
  const rateOf = (walk, step) => {
    const stops = early !== undefined && has(walk, early);
    if (step === 'early') return Number(stops);
    return !stops && causes.some((picks) => has(walk, picks)) ? rate : 0;
  };
  return { seed, kind, walks, causes, rate, source, rateOf };
}
