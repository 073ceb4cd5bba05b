// Gets a checkout ready to run: installs from the lock file and builds, each only if it is out of date.
// It imports no package, since none may be installed yet.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');
const SOURCES = ['lib', 'functions', 'infra', 'scripts', 'package.json', 'package-lock.json', 'tsconfig.json'];
// Inside dist/, so that any other build, such as a `--fast` one, removes it.
const STAMP = join(root, 'dist/.sources');

const readJson = (...path) => JSON.parse(readFileSync(join(root, ...path), 'utf8'));

function isInstalled() {
  return Object.entries(readJson('package-lock.json').packages).every(([folder, { version, optional }]) =>
    existsSync(join(root, folder, 'package.json')) ? readJson(folder, 'package.json').version === version : optional,
  );
}

function hashInto(hash, path) {
  if (statSync(join(root, path)).isFile()) hash.update(`\0${path}\0`).update(readFileSync(join(root, path)));
  else for (const name of readdirSync(join(root, path)).sort()) hashInto(hash, `${path}/${name}`);
}

function must(what, command) {
  console.error(`${what}…`);
  // Through a shell, because npm is a batch file on Windows. Standard output is kept for what comes next.
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// `prepare` follows a package manager's own install, which may have chosen other versions than the lock file's.
const isPrepared = process.env.npm_lifecycle_event === 'prepare' && existsSync(join(root, 'node_modules/typescript'));
// The flags undo what the calling npm passes down, as in `npm pack --dry-run` or under NODE_ENV=production.
if (!isPrepared && !isInstalled())
  must('Installing from the lock file', 'npm ci --ignore-scripts --include=dev --no-dry-run --no-global');

const hash = createHash('sha256');
for (const path of SOURCES) hashInto(hash, path);
const digest = hash.digest('hex');
if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== digest) {
  must('Building', 'node scripts/build.js');
  writeFileSync(STAMP, digest);
}
