// Plays generated histories of two projects that share a store through the built command, and holds each verdict of
// `--fail-on new` against a plain reference. COMBWALK_HISTORIES sets how many seeds run, and COMBWALK_TESTED_CLI names the
// cli.js of another build to test.

import { join } from 'node:path';
import { expect, test } from 'vitest';
import { below, seeded } from '../../lib/search/space/random.js';
import { CLI, project } from '../support/project.js';
import { repository } from '../support/repository.js';
import { changed, HEALTHY, sourceOf, walksOf } from './gate/code.js';

const SEEDS = Array.from({ length: Number(process.env.COMBWALK_HISTORIES ?? 3) }, (_, at) => at + 1);
const RUNS = 16;
const EVERYTHING = { flags: [], takes: () => true };
const FILTERS = [
  { flags: ['--grep', '^a\\['], takes: (id) => id.startsWith('a[') },
  { flags: ['--grep', 'fs=xfs'], takes: (id) => id.includes('fs=xfs') },
  { flags: ['--grep', 'size=64'], takes: (id) => id.includes('size=64') },
];

/**
 * The exit codes that are right. `known` has each walk as it was in the latest run that took it. Either code is right if
 * the baseline's code had a bug, but another one hid it.
 */
function codesFor(walks, known, { isFile = false } = {}) {
  const isIn = (which) => (walk) => walk[which].every((bug) => known.get(walk.id)?.[which].includes(bug));
  if (walks.every(isIn('shows'))) return [0];
  // A file says which walks fail at a line, and with which symptoms, but not which walk has which symptom.
  const lineOf = (bug) => bug.replace(/ \w+$/, '');
  const had = (id, bug) =>
    isFile
      ? known.get(id).bugs.map(lineOf).includes(lineOf(bug)) &&
        [...known.values()].some(({ bugs }) => bugs.includes(bug))
      : known.get(id)?.bugs.includes(bug);
  return walks.every(({ id, shows }) => shows.flatMap((each) => each.split(',')).every((bug) => had(id, bug)))
    ? [0, 1]
    : [1];
}

test.for(SEEDS)('the gate is right throughout history %i', { timeout: 300_000 }, async (seed) => {
  const random = seeded(seed);
  const pick = (list) => list[below(random, list.length)];
  const shared = project().dir;
  const projects = ['shop', 'blog'].map((name) => ({
    name,
    made: repository(
      { 'a.walk.js': sourceOf(HEALTHY), 'package.json': '{ "type": "module" }' },
      { remote: `https://example.com/team/${name}.git`, cli: process.env.COMBWALK_TESTED_CLI ?? CLI },
    ),
    main: HEALTHY,
    /** The walks of `main`'s committed runs, and those of the baseline file. */
    ofMain: new Map(),
    ofFile: undefined,
  }));
  const story = [];
  let latest;

  async function run(job) {
    const { own, branch, code, filter = EVERYTHING, isCommitted = true, usesFile, writesFile } = job;
    const flags = [...filter.flags, '--baseline', usesFile ? 'ignored.json' : 'main', '--fail-on', 'new'];
    if (writesFile) flags.push('--reporter', 'baseline=ignored.json');
    const settings = ['--retry', '1', '--seed', '1', '--workers', '1', '--output-dir', join(shared, 'store')];
    const env = { MARKS: join(shared, `mark-${story.length}-`) };
    const { code: exitCode, stdout, stderr } = await own.made.start(['run', ...flags, ...settings], { env }).done;

    const walks = walksOf(code).filter(({ id }) => filter.takes(id));
    const known = usesFile ? own.ofFile : branch === 'main' ? new Map() : own.ofMain;
    const codes = codesFor(walks, known, { isFile: usesFile });
    story.push(
      `${own.name} ${branch}${isCommitted ? '' : ' (uncommitted)'} ${flags.join(' ')} ${JSON.stringify(code)}`,
    );
    expect(codes, `The last of these runs exited with ${exitCode}:\n${story.join('\n')}\n${stdout}${stderr}`).toContain(
      exitCode,
    );

    if (branch === 'main' && isCommitted) for (const walk of walks) own.ofMain.set(walk.id, walk);
    if (writesFile) own.ofFile = new Map(walks.map((walk) => [walk.id, walk]));
    latest = job;
  }

  /** Every commit also moves all lines. */
  async function commitAndRun(job) {
    const { own, branch, isCommitted = true } = job;
    const code = { ...job.code, padding: story.length };
    own.made.git('checkout', '-qf', 'main');
    if (isCommitted) own.made.commit(branch, { 'a.walk.js': sourceOf(code) });
    else own.made.write('a.walk.js', sourceOf({ ...code, padding: RUNS + 1 }));
    if (branch === 'main' && isCommitted) own.main = code;
    await run({ ...job, code });
  }

  for (const own of projects) await commitAndRun({ own, branch: 'main', code: changed(changed(HEALTHY, pick), pick) });
  while (story.length < RUNS) {
    const own = pick([projects[0], ...projects]);
    const [code, filter, branch] = [changed(own.main, pick), pick(FILTERS), pick(['one', 'two'])];
    const proposal = () => commitAndRun({ own, branch, code, filter: pick([undefined, undefined, filter]) });
    const unchanged = () => commitAndRun({ own, branch, code: own.main });
    await pick([
      proposal,
      proposal,
      proposal,
      unchanged,
      () => commitAndRun({ own, branch: 'main', code }),
      () => commitAndRun({ own, branch: 'main', code: pick([code, own.main]), filter }).then(unchanged),
      () => commitAndRun({ own, branch: 'main', code, isCommitted: false }).then(proposal),
      // A branch brings the code that ran last, which may be the other project's.
      () => commitAndRun({ own, branch, code: latest.code }),
      () => run(latest),
      async () => {
        if (!own.ofFile) await commitAndRun({ own, branch: 'main', code: own.main, writesFile: true });
        await commitAndRun({ own, branch: 'main', code: pick([code, own.main]), usesFile: true });
      },
    ])();
  }
});
