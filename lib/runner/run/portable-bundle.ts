import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { secretsFromEnvironment, startLocalWorker } from '../../backends/local/local-workers.js';
import { isCombwalkError, UsageError } from '../../base/errors.js';
import type { TargetMachine } from '../../base/platform.js';
import type { Plan } from '../../plan/plan.js';
import type { Bundle } from '../../project/bundle/bundler.js';
import type { Project } from '../../project/project.js';
import { locationOf, writeBundle } from '../../store/bundles.js';
import type { RunSettings } from '../../store/records.js';
import { load, whileImporting } from '../../supervisor/loading.js';

/** The only variables of this machine that a local worker gets when it stands in for a remote worker. */
const SYSTEM_VARIABLES = ['PATH', 'SystemRoot', 'TMPDIR', 'TEMP', 'TMP', 'LANG'];

/** Builds the bundle for other machines, and loads it in an empty folder to find missing files before it is sent. */
export async function portableBundle(
  { root, config }: Project,
  plan: Plan,
  settings: RunSettings,
  machines?: TargetMachine[],
): Promise<Bundle> {
  const worker = startLocalWorker(Object.fromEntries(SYSTEM_VARIABLES.map((name) => [name, process.env[name]])));
  const parent = mkdtempSync(join(tmpdir(), 'combwalk-check-'));
  try {
    const { bundle } = await import('../../project/bundle/bundler.js');
    const built = await bundle(root, [...plan.setupFiles, ...plan.files], { ...config.bundle, targets: machines });
    const folder = writeBundle(parent, built.hash, built.files);
    const standIns = Object.fromEntries(
      Object.keys(settings.secrets).map((name) => [name, `value-of-the-secret-${name}`]),
    );
    await load(worker, {
      bundle: locationOf(folder, folder),
      env: settings.env,
      secrets: { ...standIns, ...secretsFromEnvironment(settings.secrets) },
    });
    await whileImporting(worker, worker.request('open', { plan, settings })).catch((error) => {
      if (!isCombwalkError(error)) throw error;
      throw new UsageError(
        `The suites load here, but not as they would on a remote worker.\n${error.problem.replaceAll(folder, '.')}`,
        `${error.remedy}\nA remote worker has only the variables of --env and the config's env and secrets, the files of bundle.include, and the packages of bundle.external.`,
      );
    });
    return built;
  } finally {
    await worker.kill();
    rmSync(parent, { recursive: true, force: true });
  }
}
