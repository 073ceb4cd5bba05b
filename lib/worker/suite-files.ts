import { dirname, join } from 'node:path';
import { definedAs, definitionOf, type Mistake, type SuiteDefinition } from '../base/definition/definition.js';
import { isCombwalkError, UsageError } from '../base/errors.js';
import { mask } from '../base/values/secrets.js';
import { Mistakes } from '../plan/mistakes.js';
import type { FoundSuite } from '../plan/read-suite.js';
import { neverRun, watchForeignTests } from './never-run.js';
import type { RunCode } from './run-code.js';
import type { ErrorReader } from './walk/error-reader.js';

type Exports = Record<string, unknown>;
type FileNames = { files: string[]; setupFiles: string[] };

/** Imports a run's files and finds their suites. */
export class SuiteFiles {
  /** The definitions of all that the suite files export. */
  private readonly exported = new Set<object>();

  constructor(
    private readonly code: RunCode,
    private readonly errors: ErrorReader,
  ) {}

  /** As `find`, but also looks for what would never run. Only planning does so: a stored run must always open. */
  async findAndCheck(names: FileNames): Promise<{ found: FoundSuite[]; warnings: string[] }> {
    const foreignTests = watchForeignTests();
    const mistakes: Mistake[] = [];
    const found = await this.find(names).finally(() => mistakes.push(...foreignTests()));
    const files = new Set(names.files.map(this.code.realKeyOf));
    const unrun = neverRun({
      exported: this.exported,
      suites: found.map(({ definition }) => definition),
      isInSuiteFile: (site) => files.has(this.errors.locate(undefined, site)?.file ?? ''),
    });
    mistakes.push(...unrun.mistakes);
    const asWarning = (doubt: Mistake): Mistake => ({ ...doubt, problem: `Warning: ${doubt.problem}` });
    if (mistakes.length > 0) throw new Mistakes([...unrun.doubts.map(asWarning), ...mistakes]);
    return { found, warnings: [...new Set(unrun.doubts.map((doubt) => this.located(doubt).join(' ')))] };
  }

  async find({ files, setupFiles }: FileNames): Promise<FoundSuite[]> {
    const mistakes: Mistake[] = [];
    const everywhere: Exports = {};
    for (const file of setupFiles) {
      for (const [name, value] of await this.exportsOf(file, mistakes)) {
        const fixture = definedAs('fixture', value);
        if (!fixture) continue;
        if (Object.hasOwn(everywhere, name) && everywhere[name] !== value) {
          const problem = `Two setup files export a fixture as "${name}", so only one would apply.`;
          mistakes.push({ problem, remedy: 'Export one of them under another name.', site: fixture.site });
        }
        everywhere[name] = value;
      }
    }

    const found = new Map<SuiteDefinition, string>();
    for (const file of files) {
      for (const value of (await this.exportsOf(file, mistakes)).flatMap(([, exported]) => exported)) {
        const exported = definitionOf(value);
        if (exported) this.exported.add(exported);
        const definition = definedAs('suite', value);
        if (definition?.name !== undefined && !found.has(definition)) found.set(definition, file);
      }
    }
    if (mistakes.length === 0) mistakes.push(...duplicateNames(found));
    if (mistakes.length > 0) throw new Mistakes(mistakes);
    return [...found].map(([definition, file]) => ({
      definition: withFixtures(definition, everywhere),
      file,
      folder: dirname(join(this.code.root, this.code.realKeyOf(file))),
    }));
  }

  /** Turns mistakes into one error, each with the user's line. */
  explain({ mistakes }: Mistakes): UsageError {
    const texts = mistakes.map((mistake) => this.located(mistake));
    const distinct = [...new Map(texts.map((text) => [text.join(), text])).values()];
    const [problem, remedy] = distinct.pop() as string[];
    return new UsageError([...distinct.map((text) => text.join('\n')), problem].join('\n\n'), remedy);
  }

  private located({ problem, remedy, site }: Mistake): string[] {
    const location = this.errors.locate(undefined, site);
    return [mask(location ? `${location.file}:${location.line}: ${problem}` : problem), mask(remedy)];
  }

  private async exportsOf(file: string, mistakes: Mistake[]): Promise<[string, unknown][]> {
    try {
      const { default: main, ...named } = await this.code.import(file);
      // The exports of a CommonJS file, or an object of suites, arrive as the default.
      const inner = typeof main === 'object' && main !== null && !Array.isArray(main) ? Object.entries(main) : [];
      return [...Object.entries(named), ['default', main], ...inner];
    } catch (thrown) {
      const ofLoader = this.code.explain(thrown);
      const { name, message } = this.errors.record(thrown);
      const { problem, remedy } = isCombwalkError(thrown)
        ? thrown
        : {
            problem: `${file} could not be loaded: ${name}: ${message}`,
            remedy: 'Correct the code that runs when it is imported.',
          };
      mistakes.push(ofLoader ?? { problem, remedy, site: { stack: (thrown as Error | undefined)?.stack } });
      return [];
    }
  }
}

function duplicateNames(found: Map<SuiteDefinition, string>): Mistake[] {
  const files = new Map<string | undefined, string>();
  return [...found].flatMap(([{ name, site }, file]) => {
    const other = files.get(name);
    files.set(name, file);
    return other === undefined
      ? []
      : {
          problem: `Two suites are named "${name}"; the other is in ${other}.`,
          remedy: 'Rename one, with .named() if it extends the other.',
          site,
        };
  });
}

/** Puts the fixtures of `setupFiles` before a suite's steps. A suite's own fixture of the same name replaces one. */
function withFixtures(definition: SuiteDefinition, everywhere: Exports): SuiteDefinition {
  const isReplaced = ([name, value]: [string, unknown]): boolean =>
    definition.steps.some(
      (step) => step.kind === 'use' && step.fixtures?.[name] !== undefined && step.fixtures[name] !== value,
    );
  const kept = Object.entries(everywhere).filter((entry) => !isReplaced(entry));
  if (kept.length === 0) return definition;
  return {
    ...definition,
    steps: [{ kind: 'use', fixtures: Object.fromEntries(kept), site: definition.site }, ...definition.steps],
  };
}
