import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { project } from '../support/project.js';
import { HEAD } from './processes.js';

/** A project that can also look at its own files. */
export function projectWith(files, options = undefined) {
  const p = project(files, options);
  const has = (name) => existsSync(join(p.dir, name));
  return { ...p, has, list: (folder) => (has(folder) ? readdirSync(join(p.dir, folder)).sort() : []) };
}

export const idOfOnlyRun = (p) => p.list('.combwalk/runs')[0];

/** Two walks, each in a serial branch, with fixtures of three scopes. All their code is noted, and that called `place` is held. */
export function stagedSuite(place, { check = '', idempotent = false } = {}) {
  return projectWith({
    'a.walk.ts': `${HEAD} const at = (name) => (name === ${JSON.stringify(place)} ? hold(name) : note(name));
      const server = fixture({ scope: 'run', setup: () => (note('server up'), 7), teardown: (port) => note('server ' + port + ' down') });
      const pool = fixture({ scope: 'worker', setup: () => 0, teardown: () => note('pool down') });
      const disk = fixture({ setup: ({ picks }) => picks.name, teardown: (name) => note('disk ' + name + ' down') });
      export const s = suite('s').param('name', ['a', 'b']).use({ server, pool, disk })
        .check('create', ({ picks }) => at('create ' + picks.name))
        .serial('mode', ['a', 'b'], async (mode, { patch }) => { patch({ made: 'snapshot' }); await sleep(100); await at('enter ' + mode); }, {
          undo: (mode, { state }) => at('undo ' + mode + ' with ' + state.made),
          idempotent: ${idempotent},
          fresh: false,
        })
        .check('use', async ({ picks: { mode } }) => { await at('use ' + mode); ${check} })
        .where(({ name, mode }) => name === mode);`,
  });
}
