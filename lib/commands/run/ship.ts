// Prepares the code of a remote run: chooses what to ship, packs it, and loads it once before it is sent.

import { mkdtempSync, realpathSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startLocalWorker } from '../../backends/local/start-worker.js';
import { load, whileImporting } from '../../backends/supervisor/loading.js';
import { InfrastructureError, isCombwalkError, UsageError } from '../../base/errors.js';
import type { TargetMachine } from '../../base/platform.js';
import { secretsFromEnvironment, workerVariables } from '../../base/run-variables.js';
import type { Plan } from '../../plan/plan.js';
import { editedIn } from '../../project/code/project-bundle.js';
import { chooseShipment } from '../../project/shipping/choose-shipment.js';
import { type PackedShipment, packShipment } from '../../project/shipping/pack-shipment.js';
import { locationOf } from '../../store/bundles.js';
import type { RunSettings } from '../../store/records.js';
import { WHAT_REMOTE_WORKERS_HAVE } from './missing-remotely.js';
import type { Planned } from './planning.js';

/** The only variables of this machine that a local worker gets when it stands in for a remote worker. */
const SYSTEM_VARIABLES = ['PATH', 'SystemRoot', 'TMPDIR', 'TEMP', 'TMP', 'LANG'];

export async function prepareShipment(
  { place, bundle, request }: Planned,
  plan: Plan,
  settings: RunSettings,
  targets: TargetMachine[],
  say: (text: string) => void,
): Promise<PackedShipment> {
  const shipment = await chooseShipment(
    place.project,
    plan,
    { ...settings, ...workerVariables(settings) },
    targets,
    say,
  );
  for (const notice of shipment.notices) say(notice);
  const packed = await packShipment(shipment);
  const edited = editedIn(bundle, place.project.root, request.startedAt);
  if (edited)
    throw new InfrastructureError(
      `${edited} changed after the run was planned, so the shipment would not match the plan.`,
      'Run again. Once the code has been sent, edits no longer reach the run.',
    );
  bundle.hold.add([packed, ...packed.packages].map(({ hash }) => hash));
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'combwalk-check-')));
  try {
    await packed.writeForTrial(folder);
    await tryToLoad(folder, plan, settings);
    return packed;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Imports the suites from the shipment in `folder`, so that what they lack at import shows before the upload. */
async function tryToLoad(folder: string, plan: Plan, settings: RunSettings): Promise<void> {
  const { nodeArgs } = settings;
  const bundle = locationOf(folder, folder);
  const standIns = Object.keys(settings.secrets).map((name) => [name, `value-of-the-secret-${name}`]);
  const values = { ...Object.fromEntries(standIns), ...secretsFromEnvironment(settings.secrets) };
  const { env, secrets } = workerVariables(settings, values);
  const system = Object.fromEntries(SYSTEM_VARIABLES.map((name) => [name, process.env[name]]));
  const worker = startLocalWorker(
    { ...system, ...env, ...secrets },
    { nodeArgs, cwd: bundle.root, codeFile: bundle.file },
  );
  try {
    await load(worker, { bundle, env, secrets });
    await whileImporting(worker, worker.request('open', { plan, settings }));
  } catch (error) {
    if (!isCombwalkError(error)) throw error;
    throw new UsageError(
      `The suites load here, but not as they would on a remote worker.\n${error.problem.replaceAll(bundle.root, '.')}`,
      `${error.remedy}\n${WHAT_REMOTE_WORKERS_HAVE}`,
    );
  } finally {
    await worker.kill();
  }
}
