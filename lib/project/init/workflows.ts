// Writes the files of a CI service, and says what is left for the user to do.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { textOf } from '../origin.js';
import type { FileWriter } from './file-writer.js';
import { checkNameOf, githubWorkflow } from './github.js';
import { GITLAB_MAIN, gitlabJob } from './gitlab.js';
import { BACKENDS, BASELINE_FILE, BUDGETS } from './job.js';
import { fromRoot, type Layout } from './layout.js';
import { aboutLocalDependencies } from './local-dependencies.js';
import { imageFor } from './node-version.js';
import { fileOf, type Lines, linesOf, under } from './yaml-lines.js';

const SERVICES = {
  github: { folder: '.github/workflows', textFor: githubWorkflow },
  gitlab: { folder: '.gitlab', textFor: gitlabJob },
};

export interface WorkflowChoice {
  ci: keyof typeof SERVICES;
  nightly?: boolean;
  rewrite?: boolean;
}

/** Returns what to tell the user. */
export function writeWorkflows(layout: Layout, choice: WorkflowChoice, writer: FileWriter): string[] {
  const { folder, textFor } = SERVICES[choice.ci];
  const suffix = suffixOf(layout, join(layout.repository, folder));
  const files = BACKENDS.map((on) => {
    const name = `${folder}/combwalk-${on}${suffix}.yml`;
    const path = join(layout.repository, name);
    const text = `${headingOf(layout)}\n${textFor({ ...layout, on, suffix, isNightly: Boolean(choice.nightly) })}`;
    // Git may have changed the line endings.
    const old = textOf(path).replaceAll('\r\n', '\n');
    return { name, path, text, differs: existsSync(path) && old !== text.trim() };
  });
  for (const { path, text, differs } of files) {
    if (differs && choice.rewrite) writer.replace(path, readFileSync(path), text);
    else writer.create(path, text);
  }
  const including = choice.ci === 'gitlab' && includeInPipeline(layout, files, writer);

  const differs = files.some((file) => file.differs);
  if (differs && !choice.rewrite)
    return linesOf([
      including,
      'The workflows that were kept are not what this command would write.',
      'To write them again, add --rewrite. It keeps a copy of each.',
      aboutLocalDependencies(layout),
    ]);
  return linesOf([
    including,
    differs &&
      'Carry your own edits over, and then delete the .old files. `git log -p` on a workflow shows the edits that you committed.',
    describe(layout, choice),
    adviceFor(layout, choice, suffix),
    aboutLocalDependencies(layout),
  ]);
}

const HEADING = '# Written by `combwalk init` for the package in ';
const headingOf = (layout: Layout): string => HEADING + JSON.stringify(fromRoot(layout, layout.project));

/** A package gets names of its own if the plain ones are those of another package's workflows. */
function suffixOf(layout: Layout, folder: string): string {
  const headings = BACKENDS.map((on) => textOf(join(folder, `combwalk-${on}.yml`)).split(/\r?\n/)[0]);
  if (!headings.some((line) => line.startsWith(HEADING) && line !== headingOf(layout))) return '';
  return `-${fromRoot(layout, layout.project).match(/\w+/g)?.join('-') ?? 'root'}`;
}

/** A pipeline that exists is the project's own, so it is never written. */
function includeInPipeline({ repository }: Layout, files: { name: string }[], writer: FileWriter): Lines {
  const path = join(repository, GITLAB_MAIN);
  const include = under(
    'include:',
    files.map(({ name }) => `- local: ${name}`),
  );
  writer.create(path, fileOf(include));
  return !files.every(({ name }) => textOf(path).includes(name)) && [`Add this to ${GITLAB_MAIN}:`, include, ''];
}

function describe(layout: Layout, { ci, nightly }: WorkflowChoice): Lines {
  const { node, manager } = layout;
  const declared = node.file && `${fromRoot(layout, node.file)} asks for Node ${node.wanted}`;
  const tools =
    ci === 'gitlab'
      ? `the image ${imageFor(node)}${declared ? `, since ${declared}` : ''}`
      : node.file
        ? `the Node of ${fromRoot(layout, node.file)}`
        : `Node ${node.wanted}`;
  return [
    nightly
      ? `The jobs check each change for ${BUDGETS.check}, and fail on a failure that its target branch lacks. The nightly run takes ${BUDGETS.nightly}.`
      : 'The jobs run every walk, and fail on any failure. For suites that are too large for that, there is --nightly.',
    `They use ${manager.program} and ${tools}.`,
    'They run on LocalStack until the CI variables COMBWALK_ROLE_ARN and COMBWALK_REGION are set, and then on AWS.',
  ];
}

function adviceFor({ manager }: Layout, { ci, nightly }: WorkflowChoice, suffix: string): Lines {
  const checks = BACKENDS.map((on) => `"${checkNameOf({ on, suffix })}"`);
  return [
    !manager.hasLockFile &&
      `There is no ${manager.lockName}. Commit one, so that the jobs install what you have, and write them again with --rewrite.`,
    ci === 'github' && `To guard a branch, require both checks: ${checks.join(' and ')}.`,
    ci === 'gitlab' && [
      'If your other jobs run in merge request pipelines, set COMBWALK_MERGE_REQUESTS to "true", or these do not guard a merge.',
      Boolean(nightly) && [
        'For the nightly run, add a pipeline schedule for the default branch.',
        `On LocalStack, a developer's job cannot read the default branch's history. List known failures in ${BASELINE_FILE}.`,
      ],
    ],
  ];
}
