import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cacheFolder } from '../../../base/cache-folder.js';
import { distFile } from '../../../base/dist-file.js';
import { InfrastructureError, messageOf } from '../../../base/errors.js';
import { makePrivateFolder } from '../../../base/private-files.js';
import { withProcessLock } from './process-lock.js';

const run = (file: string, args: string[]) => promisify(execFile)(file, args, { maxBuffer: 64 << 20 });

/** LocalStack 4.14 does not parse on 3.11, and its dependencies do not resolve on 3.14. */
const PYTHONS = ['3.13', '3.12'];

/** Installs the pinned LocalStack in the cache, once, and returns the folder of its programs. */
export async function installLocalStack(say: (line: string) => void): Promise<string> {
  const requirements = distFile('localstack/requirements.txt');
  const digest = createHash('sha256').update(readFileSync(requirements)).digest('hex');
  const folder = join(cacheFolder(), `python-${digest.slice(0, 12)}`);
  const python = join(folder, 'bin/python');
  const finished = join(folder, 'finished');
  // The link to the interpreter dangles once that Python is upgraded or removed.
  const isInstalled = () => existsSync(finished) && existsSync(python);

  if (!isInstalled()) {
    await withProcessLock(`${folder}.lock`, async () => {
      if (isInstalled()) return;
      const steps = await installSteps(folder, python, requirements);
      say(`Installing LocalStack in ${folder} (about 400 MB, once).`);
      rmSync(folder, { recursive: true, force: true });
      for (const [file, args] of steps) await run(file, args).catch(explainFailure);
      makePrivateFolder(folder);
      writeFileSync(finished, '');
    });
  }
  return join(folder, 'bin');
}

async function installSteps(folder: string, python: string, requirements: string): Promise<[string, string[]][]> {
  const base = await findPython();
  const packages = ['--quiet', '--no-deps', '--requirement', requirements];
  if (await outputOf('uv', ['--version'])) {
    return [
      ['uv', ['venv', '--no-project', '--python', base ?? (PYTHONS[0] as string), folder]],
      ['uv', ['pip', 'install', '--python', python, '--no-deps', '--quiet', '-r', requirements]],
    ];
  }
  if (!base) {
    throw new InfrastructureError(
      `LocalStack needs Python ${PYTHONS.join(' or ')}, and neither was found.`,
      'Install one, or uv (which fetches one), or start LocalStack yourself, for instance with Docker.',
    );
  }
  return [
    [base, ['-m', 'venv', folder]],
    [python, ['-m', 'pip', 'install', '--no-compile', '--no-input', ...packages]],
  ];
}

async function findPython(): Promise<string | undefined> {
  const pyenv = join(process.env.PYENV_ROOT || join(homedir(), '.pyenv'), 'versions');
  const candidates = [
    ...PYTHONS.map((version) => `python${version}`),
    'python3',
    ...(existsSync(pyenv) ? readdirSync(pyenv) : [])
      .filter((name) => PYTHONS.some((version) => name.startsWith(version)))
      .sort()
      .reverse()
      .map((name) => join(pyenv, name, 'bin/python')),
  ];
  // Debian ships ensurepip as a separate package, and a Python without it cannot make a virtual environment.
  const probe = 'import sys, ensurepip; print("%d.%d" % sys.version_info[:2]); print(sys.executable)';
  for (const candidate of candidates) {
    const [version = '', path] = (await outputOf(candidate, ['-c', probe])).split('\n');
    if (PYTHONS.includes(version)) return path;
  }
  return undefined;
}

function outputOf(file: string, args: string[]): Promise<string> {
  return run(file, args).then(
    ({ stdout }) => stdout,
    () => '',
  );
}

function explainFailure(error: unknown): never {
  throw new InfrastructureError(
    `LocalStack could not be installed:\n${messageOf(error).trim().split('\n').slice(-12).join('\n')}`,
    'Check the connection to the Python package index and the free disk space, then try again.',
    { cause: error },
  );
}
