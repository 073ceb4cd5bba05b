import { cpSync, existsSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { track } from '../lib/project/shipping/projects.js';
import { installInto } from '../support/installed.js';
import { localStack } from '../support/localstack.js';
import { needs } from '../support/needs.js';
import { project, ROOT } from '../support/project.js';
import { linkPackage, typeCheck } from '../support/type-check.js';

/** A copy of some examples, with the packages that they import. */
function example(...names) {
  const made = project({ 'package.json': '{ "type": "module" }' });
  for (const name of names) cpSync(join(ROOT, 'examples', name), join(made.dir, name), { recursive: true });
  linkPackage(
    made,
    'csv-parse',
    'csv-stringify',
    'papaparse',
    '@types/papaparse',
    'redis',
    '@aws-sdk',
    'yaml',
    'fast-check',
    'pure-rand',
    'pg',
    '@types/pg',
  );
  return made;
}

test('the examples type-check', async () => {
  expect(await typeCheck(example('csv', 's3', 'redis', 'redis-failover', 'yaml', 'postgres', 'etcd'))).toBe('');
});

test('the CSV example passes', async () => {
  expect(await example('csv').summary('run')).toMatchObject({ code: 0, counts: { planned: 1584, passed: 1584 } });
});

test('the YAML example finds faults in the yaml package, and names their causes', async () => {
  const { code, failures } = await example('yaml').summary('run', 'yaml/strings.walk.ts');
  const causes = failures.map(({ step, unexplained, causes }) => [step, unexplained, causes.map(({ picks }) => picks)]);
  expect([code, failures[0].shared]).toEqual([1, { indent: '4', text: 'leading space', place: 'value' }]);
  expect(causes).toEqual([
    [
      'same value',
      4,
      ['BLOCK_LITERAL', 'BLOCK_FOLDED'].map((write) => ({ text: 'leading space', place: 'root', write })),
    ],
    ['read', 0, [{ version: '"1.1"', text: 'merge sign', place: 'key' }]],
  ]);
});

test('the YAML example with generated texts tells two faults apart, with the same values on LocalStack', {
  timeout: 400_000,
}, async () => {
  const made = example('yaml');
  const run = async (on) => {
    const { counts, failures } = await made.summary('run', 'yaml/generated.walk.ts', '--on', on, '--no-confirm');
    const returned = failures.filter(({ message }) => message.includes('returned false'));
    return { counts, found: returned.map(({ values, shrinking }) => [values.text, shrinking.needs.style]) };
  };
  const local = await run('local');
  expect(local.found).toEqual([
    ['" \\n"', ['PLAIN', 'BLOCK_LITERAL']],
    ['" "', ['BLOCK_LITERAL']],
  ]);
  (await localStack()).connection.close();
  expect(await run('localstack')).toEqual(local);
});

test("the deque example finds the README's fault in denque, and shrinks it", async () => {
  const read = (name) => readFileSync(join(ROOT, 'examples/deque', name), 'utf8');
  const made = project({ 'deque.walk.ts': read('deque.walk.ts') });
  await installInto(made, JSON.parse(read('package.json')).dependencies);
  const { failures } = await made.summary('run', '--seed', '1', '--workers', '1');
  expect(failures).toHaveLength(1);
  const moves = failures[0].sequence.moves.join('\n  ✓ ').replace(/✓(?=.*$)/, '✗');
  expect(readFileSync(join(ROOT, 'README.md'), 'utf8')).toContain(`\n\n  ✓ ${moves}\n`);
});

test('the S3 examples pass on LocalStack, and an explored walk is pulled and replayed', {
  timeout: 400_000,
}, async () => {
  const { endpoint, connection } = await localStack();
  connection.close();
  const made = example('s3');
  const { code, counts, suites, runId } = await made.summary('run', '--on', 'localstack', '--trace', 'all');
  expect([code, counts.passed]).toEqual([0, 16 + 18]);
  expect(suites.find(({ name }) => name === 'objects').explored).toMatchObject([{ walks: 18 }, { walks: 18 }]);
  await made.cli(
    'pull',
    runId,
    'objects[before=?,versioning=Enabled,after=?]@3',
    '--on',
    'localstack',
    '--out',
    'walk.json',
  );
  const { id } = JSON.parse(made.read('walk.json'));
  expect(id).toMatch(/^objects\[before=\w[^?]+$/);
  const keys = { AWS_ACCESS_KEY_ID: 'test', AWS_SECRET_ACCESS_KEY: 'test', AWS_EC2_METADATA_DISABLED: 'true' };
  const env = { ...keys, AWS_REGION: 'us-east-1', AWS_ENDPOINT_URL: endpoint };
  const replayed = await made.start(['replay', 'walk.json'], { env }).done;
  expect(replayed).toMatchObject({ code: 0, stdout: expect.stringContaining(id) });
});

describe.skipIf(!needs('chromium'))('the NestJS example', () => {
  test('passes in Chromium with no config, locally and on LocalStack', { timeout: 600_000 }, async () => {
    const folder = join(ROOT, 'examples/nest');
    const { dependencies, devDependencies } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const made = project();
    cpSync(folder, made.dir, { recursive: true, filter: (path) => path !== join(folder, 'node_modules') });
    track(made, 'src');
    await installInto(made, { ...dependencies, ...devDependencies });
    (await localStack()).connection.close();
    for (const on of ['local', 'localstack'])
      expect(await made.summary('run', '--on', on, '-j', '1')).toMatchObject({
        code: 0,
        failures: [],
        counts: { passed: 12 },
      });
  });
});

// Debian has only its own tools for clusters on the PATH.
describe.skipIf(!needs(existsSync('/usr/lib/postgresql') ? 'pg_ctlcluster' : 'postgres', 'postgresql'))(
  'the PostgreSQL example',
  () => {
    test('finds the losses that PostgreSQL documents, and blames nothing else', async () => {
      const { counts, failures, errors, leftovers, warnings } = await example('postgres').summary(
        'run',
        'postgres/durability.walk.ts',
      );
      expect([errors, leftovers, warnings]).toEqual([[], [], undefined]);
      expect(counts).toMatchObject({ planned: 36, passed: 26, failed: 10 });
      expect(failures).toMatchObject([{ step: 'the row is still there', unexplained: 0 }]);
      const causes = failures[0].causes.map(({ picks }) => Object.entries(picks).flat().join(' '));
      expect(causes.sort()).toEqual([
        'commit off shutdown immediate',
        'commit off shutdown kill',
        'table unlogged shutdown immediate',
        'table unlogged shutdown kill',
      ]);
    });

    test('finds the anomalies of each isolation level, and names the level as the cause', async () => {
      const { failures, errors, warnings } = await example('postgres').summary('run', 'postgres/isolation.walk.ts');
      expect([errors, warnings]).toEqual([[], undefined]);
      const schedule = { deviations: 1, isSimplest: true };
      expect(failures).toMatchObject([
        { suite: 'lost update', schedule, sequence: { needs: { level: ['read committed'] } } },
        { suite: 'write skew', schedule, sequence: { needs: { level: ['read committed', 'repeatable read'] } } },
      ]);
    });
  },
);

describe.skipIf(!needs('redis-server'))('the Redis example', () => {
  test('of a failover finds the lost write that Redis documents, and shrinks it', async () => {
    const pick = ['--pick', 'acknowledged=by the primary'];
    const { failures, errors } = await example('redis-failover').summary('run', '-j1', '--no-confirm', ...pick);
    expect(errors).toEqual([]);
    expect(failures).toMatchObject([
      { step: 'no acknowledged write is lost', sequence: { moves: ['isolate', 'write', 'failover'] } },
    ]);
  });

  test('passes', async () => {
    expect(await example('redis').summary('run')).toMatchObject({ code: 0, counts: { planned: 162, passed: 162 } });
  });

  test('leaves no key, setting or server behind when walks fail', async () => {
    const made = example('redis');
    made.write(
      'failing.walk.ts',
      `import { hashes } from './redis/hashes.walk.js';
      import { server } from './redis/server.js';
      import { suite } from 'combwalk';
      import { redis } from './redis/server.js';
      export const failing = hashes.named('failing').check('no', ({ picks }) => picks.add === 1);
      export const last = suite('last').use({ server, redis }).serial('look', [1], async (_, { server, redis }) => note(server, await redis.keys('*'), await redis.configGet('hash-max-listpack-entries')));`,
    );
    const { counts, errors, leftovers } = await made.summary('run', 'failing.walk.ts');
    expect([counts.failed, errors, leftovers]).toEqual([81, [], []]);
    const [[url, keys, config]] = made.notes();
    expect([keys, config]).toEqual([[], { 'hash-max-listpack-entries': '512' }]);
    const refusal = await new Promise((resolve) =>
      connect(Number(new URL(url).port), '127.0.0.1')
        .on('error', resolve)
        .on('connect', resolve),
    );
    expect(refusal).toMatchObject({ code: 'ECONNREFUSED' });
  });
});
