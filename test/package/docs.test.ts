import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { project, ROOT } from '../support/project.js';
import { linkPackage, typeCheck } from '../support/type-check.js';

// A code block with a title is a file. A page's files make one project, which must type-check and pass.

const pages = readdirSync(join(ROOT, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);
const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');
const filesOf = (page) =>
  Object.fromEntries(
    [...textOf(page).matchAll(/^```\w+ title="(.+)"\n([\s\S]*?)^```$/gm)].map(([, name, text]) => [name, text]),
  );

function projectOf(page) {
  const made = project({ 'package.json': '{ "type": "module" }', ...filesOf(page) });
  linkPackage(made, 'aws-cdk-lib', 'vitest');
  return made;
}

test.each(pages.filter((page) => Object.keys(filesOf(page)).length > 0))('the code in %s works', async (page) => {
  const made = projectOf(page);
  const names = Object.keys(filesOf(page));
  if (names.some((name) => name.endsWith('.ts'))) expect(await typeCheck(made)).toBe('');
  if (names.some((name) => name.includes('.walk.')))
    expect(await made.summary('run')).toMatchObject({ verdict: 'passed', failures: [] });
  for (const name of names.filter((each) => each.endsWith('.mjs'))) {
    const { code, stdout, stderr } = await made.start([], { entry: join(made.dir, name) }).done;
    expect(code, stdout + stderr).toBe(0);
  }
});

test('every snippet of code is such a file', () => {
  expect(['README.md', ...pages].filter((page) => /^```(ts|js)$/m.test(textOf(page)))).toEqual([]);
});

test('every link between pages leads somewhere', () => {
  const headingsOf = (page) =>
    [...textOf(page).matchAll(/^#+ (.+)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = ['README.md', 'CONTRIBUTING.md', ...pages].flatMap((page) =>
    [
      ...textOf(page)
        .replace(/^```[\s\S]*?^```$/gm, '')
        .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g),
    ].flatMap(([link, path, heading]) => {
      const target = path ? join(dirname(page), path) : page;
      return existsSync(join(ROOT, target)) && (!heading || headingsOf(target).includes(heading))
        ? []
        : `${page} ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

const STORAGE = `export const connect = async () => ({
  create: async (fs: string, size: number) => fs + ':' + size,
  setCompression: async (_mode: string) => {},
  async resize(id: string, factor: number) {
    if (Number(id.split(':')[1]) * factor > 4096) throw new Error('cannot grow');
  },
  read: async (id: string) => id,
  close: async () => {},
});`;

test("the README's example fails as the README shows, and its command replays the failure", async () => {
  const made = projectOf('README.md');
  made.write('storage.ts', STORAGE);
  expect(await typeCheck(made)).toBe('');
  const { stdout } = await made.cli();
  const [, id, runId] = /combwalk replay '(.*)' --run (\S+)/.exec(stdout);
  const [, shown] = /^```text\n(FAIL[\s\S]*?)^```$/m.exec(textOf('README.md'));
  expect(stdout).toContain(shown.replace(/--run \S+/, `--run ${runId}`));
  expect(await made.cli('replay', id, '--run', runId)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('cannot grow'),
  });
});
