import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { marked } from 'marked';
import { expect, test } from 'vitest';
import { project, ROOT } from '../../support/project.js';
import { EVERY_FORMAT, expectRedEverywhere, readAnnotations, readCtrf, readJsonl, readJunit } from './readers.js';
import { GREEN, HOSTILE, NOT_GREEN, suiteWith, VOLUME } from './suites.js';
import '../../support/without-confirming.js';

test('JUnit and CTRF have a case for each suite and each way of failing, or else for each walk', async () => {
  const made = project({ 'volume.walk.ts': VOLUME, 'green.walk.ts': GREEN });
  expect((await made.cli(...EVERY_FORMAT)).code).toBe(1);
  const { runId } = JSON.parse(made.read('r.json'));
  const cases = readJunit(made.read('r.xml'));
  expect(cases.map(({ classname, name, status }) => [classname, name, status])).toEqual([
    ['green', 'all walks', 'passed'],
    ['volume', 'all walks', 'failure'],
    ['volume', 'resize: RangeError', 'error'],
    ['volume', 'readable: AssertionError', 'failure'],
  ]);
  expect(cases[2]).toMatchObject({ file: 'volume.walk.ts', line: '10' });
  expect(cases[2].body).toContain('Failed in all 3 walks with create=4096 and resize=2');
  expect(cases[2].body).toContain(`combwalk replay 'volume[fs=ext4,create=4096,zip=off,resize=2]' --run ${runId}`);
  expect(readCtrf(made.read('r.ctrf')).summary).toMatchObject({
    passed: 1,
    failed: 3,
    extra: { walks: { planned: 28, failed: 7 } },
  });

  const { walks } = readJsonl(made.read('r.jsonl'));
  await made.cli('report', '--case-per-walk', ...EVERY_FORMAT);
  const expected = walks.map(({ id, outcome }) => [id, outcome]);
  const perWalk = readJunit(made.read('r.xml'));
  expect(perWalk.map(({ name, status }) => [name, status === 'passed' ? 'passed' : 'failed'])).toEqual(expected);
  expect(readCtrf(made.read('r.ctrf')).tests.map(({ name, status }) => [name, status])).toEqual(expected);
  for (const { name, body } of perWalk.filter(({ body }) => body)) expect(body).toContain(`replay '${name}' --run`);
});

test.each([[[]], [['--shuffle', '--repeat', '2']]])(
  'JSON Lines says of each walk what walks() says, with %j',
  async (flags) => {
    const made = project({
      'volume.walk.ts': VOLUME,
      'hostile.walk.ts': HOSTILE,
      'more.walk.ts': `import { action, suite } from 'combwalk';
      const [a, b] = ['a', 'b'].map((name) => action(name, [1, 2], () => {}));
      export const listed = suite('listed').walks([[a.pick(1), b.pick(2)], [b.pick(1)], [a.pick(1), a.pick(2)]]);
      export const bare = suite('bare').check('ok', () => {});`,
    });
    const { walks, summary } = readJsonl((await made.cli('--reporter', 'jsonl', ...flags)).stdout);
    const { report } = await import(pathToFileURL(join(ROOT, 'dist/runner.js')).href);
    const expected = [];
    for await (const walk of (await report([], { cwd: made.dir })).walks()) expected.push(walk);
    const core = ({ id, number, suite, picks, outcome, step }) => ({ id, number, suite, picks, outcome, step });
    expect(walks).toHaveLength(summary.counts.planned);
    expect(walks.map(core)).toEqual(expected.map(core));
    for (const [at, { count }] of summary.failures.entries())
      expect(walks.filter(({ failure }) => failure === at)).toHaveLength(count);
    expect(walks.find(({ step }) => step === 'resize')).toMatchObject({
      errorClass: 'RangeError',
      message: 'cannot grow',
    });
  },
);

test("users' text stays text in every format", async () => {
  const made = project({ 'a&<b>,%.walk.ts': HOSTILE });
  for (const flags of [['run'], ['report', '--case-per-walk']]) {
    const { code, stdout } = await made.cli(...flags, ...EVERY_FORMAT);
    expect(code).toBe(1);
    const cases = readJunit(made.read('r.xml'));
    expect(cases[0].classname).toBe(JSON.parse(made.read('r.json')).suites[0].name);
    expect(cases[0].classname).toContain('<img src=x onerror=owned=1>&');
    expect(
      cases.find(({ type, status, message }) => !type && status !== 'skipped' && message?.includes(']]>')).message,
    ).toContain('red \\u0000 \\u0007 \\ufffe');
    expect(cases.flatMap(({ children }) => children.map(({ text }) => text)).join()).not.toContain('[[ATTACHMENT|');
    expect(readCtrf(made.read('r.ctrf')).tests).toHaveLength(cases.length);
    expect(readJsonl(made.read('r.jsonl')).walks).toHaveLength(9);

    expect(stdout).not.toMatch(/(?![\n\t])\p{Cc}|##\[/u);
    expect(stdout.match(/^\s*::/gm)).toHaveLength(2);
    const [, failure] = readAnnotations(stdout);
    expect(failure).toMatchObject({ level: 'error', file: 'a&<b>,%.walk.ts', line: '15' });
    expect(failure.message).toContain('100%0A');

    const rendered = marked.parse(made.read('r.md'));
    const tags = new Set([...rendered.matchAll(/<(\w+)/g)].map(([, tag]) => tag));
    expect([...tags].sort().join(' ')).toBe('code h2 h3 li p pre table tbody td th thead tr ul');
    expect(rendered.replace(/<code[\s\S]*?<\/code>/g, '')).not.toMatch(/owned|someone|heading/);
    expect(made.read('r.html').match(/<script|<img|<!--/g)).toEqual(['<script', '<script', '<script']);
  }
});

test.each(Object.entries(NOT_GREEN))('no format looks green after %s', async (_, [steps, verdict]) => {
  const made = project({ 's.walk.ts': suiteWith(steps) });
  expectRedEverywhere(made, (await made.cli(...EVERY_FORMAT)).stdout, verdict);
  expectRedEverywhere(made, (await made.cli('report', '--case-per-walk', ...EVERY_FORMAT)).stdout, verdict);
});

test("a run that cannot start replaces the last run's green reports with its error", async () => {
  const made = project({ 's.walk.ts': GREEN });
  const green = await made.cli(...EVERY_FORMAT);
  expect([green.code, readAnnotations(green.stdout)]).toEqual([0, []]);
  expect(readJunit(made.read('r.xml')).map(({ status }) => status)).toEqual(['passed']);
  made.write('s.walk.ts', 'export const = ;');
  const { code, stdout } = await made.cli(...EVERY_FORMAT);
  expect(code).toBe(2);
  expectRedEverywhere(made, stdout, 'incomplete');
  expect(made.read('r.xml')).toContain('s.walk.ts:1');
});

test('a flaky walk is marked, and is red only with --fail-on-flaky', async () => {
  const made = project({
    's.walk.ts': `import { existsSync, writeFileSync } from 'node:fs';
      ${suiteWith(`.check('once', ({ picks }) => { const mark = process.env.MARK; if (picks.a === 2 || existsSync(mark)) return; writeFileSync(mark, ''); throw new Error('first time'); })`)}`,
  });
  const lenient = await made.cli('--retry', '1', '--env', 'MARK=one', ...EVERY_FORMAT);
  expect(readAnnotations(lenient.stdout).map(({ level }) => level)).toEqual(['warning']);
  expect(made.read('r.xml')).toMatch(/<flakyFailure message="first time[^>]*><stackTrace>[^<]*combwalk replay/);
  expect(readCtrf(made.read('r.ctrf'))).toMatchObject({ summary: { failed: 0 }, tests: [{}, { flaky: true }] });
  const strict = await made.cli('--retry', '1', '--env', 'MARK=two', '--fail-on-flaky', ...EVERY_FORMAT);
  expectRedEverywhere(made, strict.stdout, 'failed');
});

test("reports stay within their readers' limits, however many ways of failing there are", async () => {
  const suite = suiteWith(`.action('n', [...Array(300).keys()], (n) => {
    const Thrown = { ['E' + n]: class extends Error {} }['E' + n];
    throw Object.assign(new Thrown('€'.repeat(9000)), { name: 'E' + n });
  })`);
  const earlier = 'x'.repeat(900_000);
  const made = project({ 'app/s.walk.ts': suite, 'step.md': earlier });
  const env = { GITHUB_ACTIONS: 'true', GITHUB_WORKSPACE: made.dir, GITHUB_STEP_SUMMARY: join(made.dir, 'step.md') };
  const { stdout, stderr } = await made.start(['--reporter', 'junit'], { env, cwd: join(made.dir, 'app') }).done;

  const cases = readJunit(stdout);
  expect(cases).toHaveLength(201);
  expect(cases[0].body).toContain('100 ways of failing had no room');
  const annotations = readAnnotations(stderr);
  expect(annotations).toHaveLength(10);
  expect(annotations[0].file).toBe('app/s.walk.ts');
  expect(annotations[0].message).toMatch(/combwalk replay .*$/);
  expect(annotations[0].message.length).toBeLessThan(4096);
  expect(annotations[9].title).toBe('combwalk: 291 more failures');
  const markdown = made.read('step.md');
  expect(markdown.startsWith(`${earlier}\n## ❌ combwalk: failed`)).toBe(true);
  expect(Buffer.byteLength(markdown)).toBeLessThanOrEqual(1024 * 1024);
  expect(markdown).toContain('no room for the rest');
});
