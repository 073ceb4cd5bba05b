import { createHash } from 'node:crypto';
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import type { Plan, SuitePlan } from '../../plan/plan.js';
import { numbered } from '../../plan/planner.js';
import type { Planned } from '../run/planning.js';

/** Tells which suites the changes since their last run affect. */
export class Affected {
  private readonly changed = new Set<string>();
  /** How each suite was planned when it last ran. */
  private digests = new Map<string, string>();

  add(paths: string[]): void {
    for (const path of paths) this.changed.add(path);
  }

  /** The plan with only the affected suites. `shared` are the files on which every suite depends. */
  narrow({ plan, bundle, dataFiles }: Planned, root: string, shared: Set<string>): Plan {
    const reached = importersOf(this.changed, bundle.inputs);
    const isReached = (file: string): boolean => reached.has(realpathSync(join(root, file)));
    // A changed data file changes the plan of each suite that reads it, unless the changed value is a secret.
    const replanned = new Set(plan.suites.filter((suite) => this.digests.get(suite.name) !== digestOf(suite)));
    const isAll =
      [...this.changed].some((path) => shared.has(path)) ||
      plan.setupFiles.some(isReached) ||
      (replanned.size === 0 && dataFiles.some((path) => this.changed.has(path)));
    const suites = plan.suites.filter((suite) => isAll || replanned.has(suite) || isReached(suite.file));
    const files = new Set(suites.map(({ file }) => file));
    return { ...plan, ...numbered(suites), files: plan.files.filter((file) => files.has(file)) };
  }

  /** Call this once the plan's affected suites have run. */
  markAsRun({ suites }: Plan): void {
    this.changed.clear();
    this.digests = new Map(suites.map((suite) => [suite.name, digestOf(suite)]));
  }
}

/** The files, and every file that imports one of them, directly or not. */
function importersOf(files: Set<string>, imports: Record<string, string[]>): Set<string> {
  const importers = new Map<string, string[]>();
  for (const [file, imported] of Object.entries(imports)) {
    for (const each of imported) (importers.get(each) ?? importers.set(each, []).get(each))?.push(file);
  }
  const reached = new Set(files);
  for (const file of reached) for (const importer of importers.get(file) ?? []) reached.add(importer);
  return reached;
}

/** Leaves out the fields that depend on the run's other suites. */
function digestOf({ first: _, apart: __, ...suite }: SuitePlan): string {
  return createHash('sha256').update(JSON.stringify(suite)).digest('base64');
}
