// Loads one bug, and gives it to combwalk. The benchmark copies this folder into a project of its own.
import { appendFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

/** The name under which the benchmark installs one version of a package. */
export const aliasOf = (version) => version.replace(/^@/, '').replace(/[@/]/g, '-');

/** The file that has one version of a package, with all its dependencies. */
export const bundleOf = (version) => `./node_modules/bundles/${aliasOf(version)}.cjs`;

/** Runs a package's code anew, so that what its modules remember of one trial cannot help or spoil another. */
function freshCopyOf(version) {
  const path = require.resolve(bundleOf(version));
  delete require.cache[path];
  return require(path).lib;
}

/** The spec in `file`, with a `setup(gate)` that has fresh copies of its packages. `version` is "package" or "fixed". */
export async function load(file, version) {
  const { default: bug } = await import(file);
  const [lib, peer] = [bug[version], bug.peer].map((each) => each && freshCopyOf(each));
  return { ...bug, setup: (gate) => bug.setup(lib, gate, peer) };
}

/** A suite with default settings for each trial. The time that their walks take in the worker goes into `timeFile`. */
export async function trialsOf({ suite, fixture, gate }, { file, version, trials, timeFile }) {
  const stopwatch = fixture({
    scope: 'worker',
    setup: () => performance.now(),
    teardown: (startedMs) => appendFileSync(timeFile, `${performance.now() - startedMs}\n`),
  });
  const ofState = (code) => code && (({ state }) => code(state));
  const suites = [];
  for (let trial = 1; trial <= trials; trial++) {
    const bug = await load(file, version);
    const actors = Object.fromEntries(Object.entries(bug.actors).map(([name, actor]) => [name, ofState(actor)]));
    let made = suite(`trial${trial}`)
      .use({ stopwatch })
      .state(() => bug.setup(gate));
    if (bug.invariant) made = made.invariant('invariant', ofState(bug.invariant));
    made = made.race('race', actors, { maxDelayMs: bug.maxDelayMs, linearizable: ofState(bug.linearizable) });
    suites.push(bug.check ? made.check('check', ofState(bug.check)) : made);
  }
  return suites;
}
