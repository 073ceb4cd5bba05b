import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const ALLPAIRSPY = `
import json, sys, time
from allpairspy import AllPairs
model = json.load(sys.stdin)
def allowed(row):
    return not any(all(at < len(row) and row[at] == value for at, value in ban) for ban in model.get("forbidden", []))
start = time.perf_counter()
rows = list(AllPairs([list(range(size)) for size in model["sizes"]], filter_func=allowed, n=model["strength"]))
print(json.dumps({"rows": rows, "ms": (time.perf_counter() - start) * 1000}))
`;

/** Each of these gives `{ rows, ms }`, or `{ failure }`. */
export function runJavaScript(job, timeoutMs) {
  const script = join(import.meta.dirname, 'tool.js');
  return run(process.execPath, [script], JSON.stringify(job), timeoutMs, JSON.parse);
}

export function runAllpairspy(model, timeoutMs) {
  return run('python3', ['-c', ALLPAIRSPY], JSON.stringify(model), timeoutMs, JSON.parse);
}

export function runPict({ sizes, strength, forbidden = [] }, timeoutMs) {
  const text = [
    ...sizes.map((size, at) => `P${at}: ${Array.from({ length: size }, (_, option) => option)}`),
    ...forbidden.map((ban) => `(${ban.map(([at, option]) => `[P${at}] <> ${option}`).join(' OR ')});`),
  ].join('\n');
  const parse = (output) => {
    const [, ...lines] = output.trim().split('\n');
    return { rows: lines.map((line) => line.split('\t').map(Number)) };
  };
  return withFile('model.txt', text, (path) => run('pict', [path, `/o:${strength}`], '', timeoutMs, parse));
}

/** The yardstick for our times: the whole of a Vitest process that runs ten trivial cases, at its best of three. */
export function vitestMs() {
  const vitest = join(dirname(createRequire(import.meta.url).resolve('vitest/package.json')), 'vitest.mjs');
  const text = "for (let at = 0; at < 10; at++) test('case ' + at, () => expect(at).toBe(at));";
  return withFile('ten.test.ts', text, (path) => {
    const once = () =>
      run(process.execPath, [vitest, 'run', '--globals', '--root', dirname(path)], '', 60_000, () => ({}));
    return Math.min(once().ms, once().ms, once().ms);
  });
}

export const hasPict = () => !spawnSync('pict').error;
export const hasAllpairspy = () => spawnSync('python3', ['-c', 'import allpairspy']).status === 0;

function run(command, args, input, timeout, parse) {
  const start = performance.now();
  const { error, status, stdout } = spawnSync(command, args, { input, timeout, encoding: 'utf8', maxBuffer: 2 ** 29 });
  const ms = performance.now() - start;
  if (error?.code === 'ETIMEDOUT') return { failure: `over ${Math.round(timeout / 1000)} s` };
  return status === 0 ? { ms, ...parse(stdout) } : { failure: 'failed' };
}

function withFile(name, text, use) {
  const folder = mkdtempSync(join(tmpdir(), 'combwalk-bench-'));
  try {
    writeFileSync(join(folder, name), text);
    return use(join(folder, name));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
