import { spawn } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(ROOT, 'dist/cli.js');

/** A temporary project, removed after the test, on which the built command is run as a user would run it. */
export function project(files = {}, { cli = CLI, node = process.execPath, env: projectEnv = {} } = {}) {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'combwalk-test-')));
  const children = [];
  onTestFinished(() => {
    for (const child of children) child.kill('SIGKILL');
    rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
  });

  const write = (name, content) => {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    if (typeof content.link === 'string') return symlinkSync(content.link, join(dir, name));
    // Suites get `note(…)`, which appends a line of JSON to the project's notes from any process on this machine.
    const prelude = `import { appendFileSync as appendNote } from 'node:fs'; const NOTES = ${JSON.stringify(join(dir, 'notes.jsonl'))}; const note = (...parts) => appendNote(NOTES, JSON.stringify(parts.length > 1 ? parts : parts[0]) + '\\n'); `;
    writeFileSync(join(dir, name), /\.m?[jt]sx?$/.test(name) && /\bnote\(/.test(content) ? prelude + content : content);
  };
  const read = (name) => readFileSync(join(dir, name), 'utf8');
  const notes = () =>
    existsSync(join(dir, 'notes.jsonl'))
      ? read('notes.jsonl')
          .split('\n')
          .slice(0, -1)
          .map((line) => JSON.parse(line))
      : [];
  for (const [name, content] of Object.entries({ 'package.json': '{}', ...files })) write(name, content);

  const start = (args, { env = {}, cwd = dir, entry = cli } = {}) => {
    const quiet = {
      CI: '',
      GITHUB_ACTIONS: '',
      FORCE_COLOR: undefined,
      NO_COLOR: '1',
      npm_config_user_agent: undefined,
    };
    const child = spawn(node, [entry, ...args], {
      cwd,
      env: { ...process.env, ...quiet, ...projectEnv, ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    children.push(child);
    const printed = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) {
      child[name].setEncoding('utf8').on('data', (text) => {
        printed[name] += text;
      });
    }
    const done = new Promise((resolve) => child.on('close', (code) => resolve({ code, ...printed })));
    return { child, printed, done };
  };

  return {
    dir,
    write,
    read,
    notes,
    clearNotes: () => rmSync(join(dir, 'notes.jsonl'), { force: true }),
    /** Starts the command, and gives its process, what it has printed so far, and `done`. */
    start,
    /** Runs the command to its end: `{ code, stdout, stderr }`. */
    cli: (...args) => start(args).done,
    /** Runs a command with the JSON reporter: the summary, with `code` and `stderr` beside it. */
    async summary(...args) {
      const { code, stdout, stderr } = await start([...args, '--reporter', 'json']).done;
      if (!stdout) throw new Error(`combwalk ${args.join(' ')} exited with ${code}:\n${stderr}`);
      return { ...JSON.parse(stdout), code, stderr };
    },
    async ids(...args) {
      const { code, stdout, stderr } = await start(['list', '--walks', ...args]).done;
      if (code !== 0) throw new Error(stderr);
      return stdout.split('\n').slice(0, -1);
    },
  };
}

export async function until(condition, timeoutMs = 60_000) {
  for (const deadline = Date.now() + timeoutMs; !(await condition()); await setTimeout(20)) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${condition}`);
  }
}
