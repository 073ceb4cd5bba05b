import { randomBytes } from 'node:crypto';
import { CreateBucketCommand } from '@aws-sdk/client-s3';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { S3Store, s3Client } from '../../../lib/store/s3-store.js';
import { withUploadProgress } from '../../../lib/store/upload-progress.js';
import { awsProxy, type Fault } from '../../support/aws-proxy.js';
import { type LocalStack, localStack, unique } from '../../support/localstack.js';

const bucket = unique('store');
const bytes = (text: string) => Buffer.from(text);
let cloud: LocalStack;

beforeAll(async () => {
  cloud = await localStack();
  await cloud.connection.s3.send(new CreateBucketCommand({ Bucket: bucket }));
});

/** A store of its own, whose next requests meet `faults` in turn. */
async function storeWith(faults: Fault[] = [], patience = { ms: 20_000, silenceMs: 20_000 }) {
  const proxy = await awsProxy(() => faults.shift());
  onTestFinished(proxy.close);
  const client = s3Client({ endpoint: proxy.url });
  return { store: new S3Store(client, { bucket, prefix: `${unique('in')}/` }, patience), client, faults, proxy };
}

test('reads, replaces, creates once and removes', async () => {
  const { store } = await storeWith();
  expect([await store.get('a/b'), await store.has('a/b')]).toEqual([undefined, false]);
  const created = await Promise.all(['1', '2', '3'].map((text) => store.create('a/b', bytes(text))));
  expect(created.filter(Boolean)).toHaveLength(1);
  expect(await store.get('a/b')).toEqual(bytes(String(created.indexOf(true) + 1)));
  await store.put('a/b', bytes(''));
  expect([await store.get('a/b'), await store.has('a/b')]).toEqual([bytes(''), true]);
  await store.put('ab', bytes('stays'));
  expect([await store.renew('ab'), await store.renew('none')]).toEqual([true, false]);
  await store.remove('a/');
  expect([await store.list(''), await store.get('ab')]).toEqual([['ab'], bytes('stays')]);
});

test('lists and removes over several pages', async () => {
  const { store, client } = await storeWith();
  const smallPages = (next: any) => (request: any) => next({ ...request, input: { ...request.input, MaxKeys: 2 } });
  client.middlewareStack.add(smallPages, { step: 'initialize' });
  for (const key of ['f/a-1', 'f/a/1', 'f/a/2', 'f/b', 'f/c/d/e', 'f/d', 'g']) await store.put(key, bytes(key));
  expect(await store.list('f/')).toEqual(['a', 'a-1', 'b', 'c', 'd']);
  await store.remove('f/');
  expect(await store.list('')).toEqual(['g']);
});

test('outlasts races, throttling and lost connections', async () => {
  const { store, faults } = await storeWith([
    { status: 409, code: 'ConditionalRequestConflict' },
    { status: 503, code: 'SlowDown' },
    { status: 500, code: 'InternalError' },
    'drop request',
  ]);
  const large = Buffer.alloc(300_000, 'x');
  expect(await store.create('key', large)).toBe(true);
  faults.push('cut reply', 'drop reply');
  expect(large.equals((await store.get('key')) as Buffer)).toBe(true);
  faults.push('drop reply');
  expect([await store.create('lost', bytes('mine')), await store.get('lost')]).toEqual([false, bytes('mine')]);
});

test('tries a large upload again although its patience has run out, and tells how far it is', async () => {
  const { store } = await storeWith(['drop request', 'drop request'], { ms: 0, silenceMs: 20_000 });
  const large = randomBytes(3 * 2 ** 20);
  const [said, sent] = [[] as string[], new Set<number>()];
  await withUploadProgress(
    'the bucket',
    (text) => said.push(text),
    (tracked) => {
      const { onSent } = tracked({ hash: 'large', zip: async () => large });
      return store.put('large', large, (bytes, total) => sent.add(bytes) && onSent?.(bytes, total));
    },
  );
  expect(large.equals((await store.get('large')) as Buffer)).toBe(true);
  expect(sent.size).toBeGreaterThan(10);
  expect(said.filter((text) => !text.startsWith('Uploading to'))).toEqual([
    'Uploading the code to the bucket.',
    ...Array(2).fill('An upload to the bucket broke off, and is tried again.'),
    expect.stringMatching(/^Uploaded 3\.0 MB to the bucket in /),
  ]);
});

test('gives up on a silent or failing server, and says so', async () => {
  const { store, faults } = await storeWith(['hang'], { ms: 0, silenceMs: 200 });
  await expect(store.get('key')).rejects.toThrow(/Could not read s3:.*key: no answer came in time/);
  faults.push({ status: 503, code: 'SlowDown' });
  await expect(store.list('')).rejects.toThrow(/SlowDown[\s\S]*try again/);
});

test('never takes a refusal or a missing bucket for a missing key', async () => {
  const { store, faults, proxy, client } = await storeWith();
  for (const method of ['get', 'has', 'put', 'create', 'list', 'remove'] as const) {
    faults.push({ status: 403, code: 'AccessDenied' });
    await expect(store[method]('key/', bytes(''))).rejects.toThrow(/AccessDenied[\s\S]*Grant that permission/);
  }
  expect(proxy.calls).toHaveLength(6);
  const nowhere = new S3Store(client, { bucket: unique('absent'), prefix: '' });
  await expect(nowhere.get('key')).rejects.toThrow('NoSuchBucket');
  await expect(nowhere.has('key')).rejects.toThrow('NoSuchBucket');
});

test('sends a silent request again soon, if it is told to', async () => {
  const { store, proxy } = await storeWith(['hang'], { ms: 600_000, silenceMs: 600_000, firstSilenceMs: 200 });
  expect(await store.has('key')).toBe(false);
  expect(proxy.calls.length).toBeGreaterThan(1);
});
