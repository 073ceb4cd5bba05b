import { resolve } from 'node:path';
import { decodeForDisplay } from '../../base/values/codec.js';
import type { SuitePlan } from '../../plan/plan.js';
import { originOf } from '../../project/origin.js';
import { whyUncommitted } from '../../project/uncommitted.js';
import type { RunRecord } from '../../store/records.js';
import type { Planned } from './planning.js';

/** A run's commit, branch and CI job, and whether its code is that commit's. Without any of them, git is not started. */
export function originOfRun({ place: { project }, plan, bundle, dataFiles }: Planned): RunRecord['origin'] {
  const origin = originOf(project.root);
  if (!origin) return undefined;
  const loaded = [...Object.keys(bundle.inputs), ...dataFiles, ...plan.suites.flatMap(testFilesOf)];
  const uncommitted = whyUncommitted(
    project,
    loaded.map((file) => resolve(project.root, file)),
  );
  return uncommitted ? { ...origin, uncommitted } : origin;
}

function testFilesOf({ dimensions, testSteps = [] }: SuitePlan): string[] {
  return dimensions
    .filter(({ name }) => testSteps.some((step) => step.name === name))
    .flatMap(({ options }) =>
      options.map(({ id, value }) => (value === undefined ? id : String(decodeForDisplay(value)))),
    );
}
