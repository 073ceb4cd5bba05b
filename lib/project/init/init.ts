import { basename, join } from 'node:path';
import { UsageError } from '../../base/errors.js';
import { findPackage } from '../../base/find-package.js';
import { findConfig } from '../config-file.js';
import { FileWriter } from './file-writer.js';
import { layoutOf } from './layout.js';
import { hasDependency, hasTestFiles, runnerOfProject } from './project-runner.js';
import { configFor, DOCKERFILE, EXAMPLE, IMAGE_FOLDER } from './starter.js';
import { type WorkflowChoice, writeWorkflows } from './workflows.js';

export interface InitChoice extends Partial<WorkflowChoice> {
  image?: boolean;
}

/** Writes a config, an example, workflows and a Dockerfile, each unless it is there, and returns what to tell the user. */
export function init(cwd: string, { ci, nightly, rewrite, image }: InitChoice): string[] {
  if (!ci && (nightly || rewrite))
    throw new UsageError(
      `--${nightly ? 'nightly' : 'rewrite'} is about workflows, and no CI service is named.`,
      'Add --ci github or --ci gitlab.',
    );
  const layout = layoutOf(cwd);
  const { exec } = layout.manager;
  const writer = new FileWriter(cwd);

  const config = findConfig(cwd);
  const configFile = config ?? join(cwd, 'combwalk.config.ts');
  const found = runnerOfProject(cwd);
  // A config that names a runner with no test files would stop every run.
  const candidate = found && hasTestFiles(cwd, found.name) ? found : undefined;
  const runner = candidate?.isGuess ? undefined : candidate;
  writer.create(configFile, configFor(runner));
  // A project that has tests, or is set up already and now wants workflows or an image, has no use for an example.
  if (!runner && !(config && (ci || image)) && !rewrite) writer.create(join(cwd, 'example.walk.ts'), EXAMPLE);
  if (image) writer.create(join(cwd, IMAGE_FOLDER, 'Dockerfile'), DOCKERFILE);
  const aboutWorkflows = ci ? [...writeWorkflows(layout, { ci, nightly, rewrite }, writer), ''] : [];

  const lines = [...writer.lines, '', ...aboutWorkflows];
  // Under Plug'n'Play there is no node_modules in which to find combwalk, so also look in package.json.
  const isAdded = findPackage('combwalk', cwd) || hasDependency(cwd, 'combwalk');
  // No install command is suggested, because a registry's package of this name may be someone else's.
  if (!isAdded) lines.push('Add combwalk to the project first, as its README says.');
  lines.push(`Run the ${runner && !config ? `${runner.name} tests` : 'suites'}: ${exec} combwalk`);
  if (runner?.script !== undefined && !config)
    lines.push(
      `Compare the config's \`runnerArgs\` and \`env\` with the test script, which may do more: ${runner.script}`,
    );
  if (found && (config || !runner))
    lines.push(
      `Tests for ${found.name} run beside the suites, also in CI, only if ${basename(configFile)} has \`with: '${found.name}'\`.`,
    );
  if (candidate)
    lines.push(
      `Try your ${candidate.name} files as they are, in two time zones: ${exec} combwalk run --with ${candidate.name} --matrix TZ=UTC,Asia/Tokyo`,
    );
  if (image)
    lines.push(
      `To use the image, set aws: { deploy: { image: '${IMAGE_FOLDER}' } } in the config, and run: ${exec} combwalk deploy`,
    );
  return lines;
}
