// Tells the projects whose files are walks from the setup and teardown projects, and narrows the first to a job's files.

import { join, sep } from 'node:path';
import { asPattern } from '../../../../base/as-pattern.js';
import type { RunJob } from '../../runner-protocol.js';
import { fileMatcherOf, internalsOf } from './playwright-internals.js';
import type { Config, InternalProject, Project } from './playwright-types.js';

/** The projects that run because `projects` need them. */
function supportersOf(projects: InternalProject[], found = new Set<InternalProject>()): Set<InternalProject> {
  for (const each of projects.flatMap(({ deps, teardown }) => (teardown ? [...deps, teardown] : deps)))
    if (!found.has(each)) supportersOf([each], found.add(each));
  return found;
}

function ownerTestOf({ testDir, testMatch, testIgnore }: Project): (file: string) => boolean {
  const [matches, ignores] = [fileMatcherOf(testMatch), fileMatcherOf(testIgnore)];
  return (file) => file.startsWith(join(testDir, sep)) && matches(file) && !ignores(file);
}

/** Playwright's config takes only patterns, and one pattern for thousands of files would be slow. */
function patternOf(test: (text: string) => boolean): RegExp {
  return Object.assign(/(?:)/, { test });
}

export class Projects {
  private readonly all: InternalProject[];
  /** The chosen projects that no other needs, each with a test of whether a file is its own. */
  private readonly main: Map<InternalProject, (file: string) => boolean>;

  constructor(private readonly config: Config) {
    const { projects, cliProjectFilter = ['*'] } = internalsOf(config);
    const names = cliProjectFilter.map((name) => new RegExp(`^${name.split('*').map(asPattern).join('.*')}$`, 'i'));
    const chosen = projects.filter(
      ({ project }) => config.filteredProjects?.includes(project) ?? names.some((name) => name.test(project.name)),
    );
    const supporters = supportersOf(chosen);
    const main = chosen.filter((each) => !supporters.has(each));
    this.all = projects;
    this.main = new Map(main.map((each) => [each, ownerTestOf(each.project)]));
  }

  isMain(project: Project): boolean {
    return [...this.main.keys()].some((each) => each.project === project);
  }

  /** Whether a file belongs to a main project, and to no setup or teardown project. */
  isOnlyMain(file: string): boolean {
    const supporters = [...supportersOf([...this.main.keys()])];
    return (
      [...this.main.values()].some((owns) => owns(file)) &&
      !supporters.some(({ project }) => ownerTestOf(project)(file))
    );
  }

  /** Leaves only the job's files and tests, and the setup and teardown projects that they need. */
  narrowTo({ files, testName }: RunJob): void {
    const wanted = new Set(files);
    const needed = [...this.main].filter(([, owns]) => files.some(owns)).map(([each]) => each);
    const supporters = supportersOf(needed);
    for (const each of this.all) {
      const { project } = each;
      if (supporters.has(each)) continue;
      const isWanted = (file: string): boolean => needed.includes(each) && wanted.has(file);
      project.testIgnore = [project.testIgnore, patternOf((file) => !isWanted(file))].flat();
      if (testName === undefined) continue;
      // As `--grep` reads its pattern. That flag would replace the user's own, and both are to hold.
      const [, source = testName, flags = 'i'] = /^\/(.*)\/([gi]*)$/.exec(testName) ?? [];
      const pattern = new RegExp(source, flags.replace('g', ''));
      project.grepInvert = [project.grepInvert ?? [], patternOf((title) => !pattern.test(title))].flat();
    }
  }

  /** Playwright empties its output folder as it starts. With a folder inside that one, other starts keep their traces. */
  writeInto(subfolder: string): void {
    const [first = this.all[0]] = this.main.keys();
    const folder = join(first.project.outputDir, subfolder);
    internalsOf(this.config).configCLIOverrides.outputDir = folder;
    for (const { project } of this.all) project.outputDir = folder;
  }
}
