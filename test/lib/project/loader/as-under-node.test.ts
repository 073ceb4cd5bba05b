import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { NODES } from '../../../support/nodes.js';
import { project } from '../../../support/project.js';
import { generated, HAND_MADE } from './programs.js';

const programs = Object.entries({
  ...HAND_MADE,
  ...Object.fromEntries(fc.sample(generated, { seed: 1, numRuns: 40 }).map((files, at) => [`generated ${at}`, files])),
});
const files = programs.flatMap(([name, own]) => Object.entries(own).map(([path, text]) => [`${name}/${path}`, text]));

// A program is known by the caller's folder, since one that awaits may run beside the next.
const SEE = `globalThis.see = (...seen) => {
  const [, folder] = decodeURIComponent(new Error().stack.split('\\n')[2]).split(import.meta.dirname + '/')[1].match(/([^/]*)/);
  note(folder, seen);
};`;
const mains = programs.map(([name]) => `./${name}/main.js`);
const WAYS = {
  // The first way runs the files from the run's snapshot, and the second from the disk.
  'imported by the suite file': mains.map((main) => `import '${main}';`).join('\n'),
  'imported by a computed name': `for (const main of ${JSON.stringify(mains)}) await import(main);`,
};

describe.each(NODES)('on Node $major', ({ node }) => {
  test.each(Object.keys(WAYS))('programs that are %s observe what they do under plain Node', async (way) => {
    const p = project(
      {
        ...Object.fromEntries(files),
        'see.mjs': SEE,
        'all.mjs': `import './see.mjs';\n${WAYS[way]}`,
        'a.walk.mjs':
          "import './all.mjs'; import { suite } from 'combwalk'; export const s = suite('s').check('c', () => {});",
      },
      { node },
    );
    const observed = async (running) => {
      const { code, stderr } = await running;
      expect(code, stderr).toBe(0);
      const seen = {};
      for (const [name, values] of p.notes()) seen[name] = [...(seen[name] ?? []), values];
      p.clearNotes();
      return seen;
    };
    const plain = await observed(p.start([], { entry: 'all.mjs' }).done);
    expect(Object.keys(plain).sort()).toEqual(programs.map(([name]) => name).sort());
    expect(await observed(p.cli('run'))).toEqual(plain);
  });
});
