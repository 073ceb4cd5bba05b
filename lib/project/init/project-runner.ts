import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type PresetName, RUNNER_PACKAGES } from '../../base/definition/test-runner.js';
import { manifestIn } from '../shipping/installed-packages.js';

const PYTEST_FILES = ['pytest.ini', 'pytest.toml', 'conftest.py', 'tests/conftest.py', 'test/conftest.py'];

export function hasDependency(folder: string, name: string): boolean {
  const { dependencies, devDependencies } = manifestIn(folder) ?? {};
  return name in { ...dependencies, ...devDependencies };
}

/** The runner of a project's tests: the one that its `test` script starts, or else the first that it depends on. */
export function runnerOfProject(folder: string): PresetName | undefined {
  const { scripts } = (manifestIn(folder) ?? {}) as { scripts?: { test?: unknown } };
  const words = String(scripts?.test ?? '').split(/[\s&|;]+/);
  const installed = Object.keys(RUNNER_PACKAGES).filter((name) =>
    hasDependency(folder, RUNNER_PACKAGES[name]),
  ) as PresetName[];
  const started = words.find((word) => word === 'pytest' || installed.includes(word as PresetName)) as
    | PresetName
    | undefined;
  if (started) return started;
  if (words.includes('node') && words.includes('--test')) return 'node';
  return installed[0] ?? (PYTEST_FILES.some((name) => existsSync(join(folder, name))) ? 'pytest' : undefined);
}
