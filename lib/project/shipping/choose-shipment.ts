import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { plural } from '../../base/counts.js';
import { RUNNER_PACKAGES } from '../../base/definition/test-runner.js';
import { UsageError } from '../../base/errors.js';
import { keyOfFile } from '../../base/file-key.js';
import { foldersUpFrom } from '../../base/folders-up.js';
import { folderWith, isInside } from '../../base/paths.js';
import type { TargetMachine } from '../../base/platform.js';
import type { Plan } from '../../plan/plan.js';
import type { RunSettings } from '../../store/records.js';
import { traceCode } from '../code/trace-code.js';
import { isCode, needsCompiler } from '../loader/file-kinds.js';
import { packageNameOf } from '../loader/specifiers.js';
import { makeOutputDir, type Project } from '../project.js';
import { choosePackages } from './choose-packages.js';
import { declaredPackages } from './declared-packages.js';
import { fetchBuild } from './fetch-build.js';
import { ImportGraph } from './import-graph.js';
import { importedCode } from './imported-code.js';
import { InstalledPackages, manifestIn, type Package, packageFolderOf, packageMatcher } from './installed-packages.js';
import { Links } from './links.js';
import { linkedDependencies, unaskedFilesFinder } from './local-packages.js';
import { checkOwnAddons } from './native-packages.js';
import { includedFiles, ProjectFiles } from './project-files.js';
import { isRunnerCode, isRunnerData, runnerUseOf } from './runner-files.js';
import type { CompiledShipment, Shipment } from './shipment.js';
import { fitToLimit } from './size-limit.js';
import { startOf } from './worker-start.js';

const LEFT_BEHIND_NAMED = 3;
const NOT_SHIPPED: Record<string, string> = {
  pytest: 'pytest and Python are not shipped: the hosts, or the image of the functions, must have them.',
  playwright: "Playwright's browsers are not shipped: the hosts, or the image of the functions, must have them.",
};

/** Chooses what a remote run of the plan sends, and fetches the native builds that its targets need. */
export async function chooseShipment(
  project: Project,
  plan: Plan,
  settings: Pick<RunSettings, 'env' | 'nodeArgs'>,
  targets: TargetMachine[],
  say: (text: string) => void,
): Promise<CompiledShipment> {
  const { include = [], external = [], provided = [], exclude = [] } = project.config.bundle ?? {};
  const root = realpathSync(project.root);
  const links = new Links();
  const leftOut = packageMatcher([...provided, ...exclude]);
  const installed = new InstalledPackages(links, leftOut);
  const { runners, testKeys } = runnerUseOf(plan);
  const tests = new Set(testKeys.map((key) => links.follow(resolve(root, key))));
  const isForRunner = (path: string): boolean =>
    runners.length > 0 && (tests.has(path) || isRunnerData(keyOfFile(root, path)));
  const outputDir = resolve(root, keyOfFile(project.root, project.outputDir));
  const own = new ProjectFiles(root, outputDir, include, links, isForRunner);
  const { notices } = own;
  notices.push(...runners.flatMap((runner) => NOT_SHIPPED[runner] ?? []));

  const included = [...includedFiles(root, include), ...serverProgramsIn(root, plan)].map((path) => links.follow(path));
  const { conditions, entryKeys, preloadedPackages } = startOf(root, [...plan.setupFiles, ...plan.files], settings);
  const entries = entryKeys.map((key) => links.follow(resolve(root, key)));
  const traced = traceCode(root, entryKeys, { conditions });
  const runnerCode = [...own.files].filter(
    (path) => isCode(path) && runners.length > 0 && (tests.has(path) || isRunnerCode(keyOfFile(root, path))),
  );
  const graph = new ImportGraph(root, conditions, leftOut);
  const first = [...entries, ...Object.keys(traced.inputs), ...included.filter(isCode), ...runnerCode];
  first.push(...(await graph.add([...first, ...preloadedPackages])));

  const runnerPackages = runners.flatMap((runner) => RUNNER_PACKAGES[runner] ?? []);
  const named = [...external, ...runnerPackages].filter((name) => !leftOut.test(name));
  const whole = externalPackages(root, named, graph, installed);
  // A workspace package is part of the project. So naming it counts as importing it, and its private files are not shipped.
  for (const { each, name, from } of whole.filter(({ each }) => !each.isInstalled))
    first.push(join(each.folder, 'package.json'), ...(await graph.add([name], from)));
  const ownPackage = folderWith('package.json', root) ?? root;
  first.push(...linkedDependencies(ownPackage, installed).map(({ folder }) => join(folder, 'package.json')));
  const imported = importedCode(first, graph, own, installed, links);
  const find = (name: string, folders: Iterable<string>): Package[] =>
    [...folders].flatMap((folder) => installed.find(packageNameOf(name), folder) ?? []);
  for (const [name, folders] of traced.packages) imported.packages.push(...find(name, folders));
  for (const name of preloadedPackages) imported.packages.push(...find(name, [root]));

  const packages = await choosePackages({
    root,
    manifest: manifestIn(ownPackage) ?? {},
    installed,
    imported: imported.packages.filter(({ isInstalled }) => isInstalled),
    loaded: new Set([...imported.files, ...included]),
    external: whole.map(({ each }) => each).filter(({ isInstalled }) => isInstalled),
    declared: declaredPackages(root, own.folders, installed, runners),
    unaskedFilesOf: unaskedFilesFinder(own.folders, installed),
    targets,
    fetch(spec) {
      makeOutputDir(project);
      return fetchBuild(spec, root, project.bundlesFolder, say);
    },
    notices,
  });

  const required = new Set([...included, ...[...imported.files].filter((file) => !packageFolderOf(file))]);
  for (const manifest of manifestsOf([root, ...[...required].map(dirname)])) required.add(links.follow(manifest));
  const inPackages = new Set(packages.flatMap(({ files }) => files.map(({ path }) => path)));
  const files = [...new Set([...required, ...own.files])]
    .filter((path) => !inPackages.has(path))
    .sort()
    .map((path) => ({ path, bytes: statSync(path).size, isRequired: required.has(path) }));
  notices.push(...checkOwnAddons(root, files, targets));
  followCommands(root, links);

  const staying = (paths: Iterable<string>): string[] => [...paths].filter((path) => !required.has(path)).sort();
  const untrackedFiles = staying(own.untrackedFiles);
  const withheld = staying(new Set([...traced.withheld, ...own.ignoredSiblings()])).filter(
    (path) => !own.files.has(path) && !own.untrackedFiles.has(path),
  );
  const isProvided = packageMatcher(provided);
  const providedNames = [...imported.supplied, ...provided.filter((name) => !name.includes('*')).map(packageNameOf)];
  const shipment = fitToLimit({
    root,
    files,
    packages,
    links: links.targets,
    provided: [...new Set(providedNames)].filter((name) => isProvided.test(name)).sort(),
    privateFiles: staying(own.privateFiles),
    untrackedFiles,
    notices: [...notices, ...leftBehindNotices(root, untrackedFiles, withheld)],
  });
  const alsoCompile = shipment.files
    .map(({ path }) => path)
    .filter((path) => needsCompiler(path) || (isCode(path) && required.has(path)));
  return {
    ...withoutLooseLinks(shipment),
    snapshot: () => traceCode(root, entryKeys, { conditions, alsoCompile }).snapshot,
  };
}

/** The servers' programs that are files of the repository. They are shipped even if git ignores them, as it often does a built program. */
function serverProgramsIn(root: string, { suites }: Plan): string[] {
  const top = folderWith('.git', root) ?? root;
  return suites
    .flatMap(({ serverPrograms = [] }) => serverPrograms.map((program) => resolve(root, program)))
    .filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile())
    .filter((path) => isInside(top, realpathSync(path)) && !packageFolderOf(realpathSync(path)));
}

/** The packages that these patterns name. A name may belong to any file, such as one of a workspace package. */
function externalPackages(root: string, patterns: string[], graph: ImportGraph, installed: InstalledPackages) {
  if (patterns.length === 0) return [];
  const folders = new Set([root, ...[...graph.imports.keys()].map(dirname)]);
  const imports = new Set([...graph.imports.values()].flat().map(({ specifier }) => packageNameOf(specifier)));
  const matcher = packageMatcher(patterns);
  const listed = patterns.filter((pattern) => !pattern.includes('*')).map(packageNameOf);
  const matched = [...imports, ...installed.declaredFor(root)].filter(
    (name) => matcher.test(name) && !name.startsWith('.'),
  );
  return [...new Set([...listed, ...matched])].flatMap((name) => {
    const found = new Map([...folders].map((from) => [installed.find(name, from), from]));
    found.delete(undefined);
    // Leave out a package that is imported but not installed, such as an optional database driver of some library.
    if (found.size > 0 || imports.has(name) || !listed.includes(name))
      return Array.from(found, ([each, from]) => ({ each: each as Package, name, from }));
    throw new UsageError(
      `The config's bundle.external has ${name}, which is not installed.`,
      'Install it, or correct its name.',
    );
  });
}

/** Notes the links in `node_modules/.bin`, so that those of shipped packages go too. */
function followCommands(root: string, links: Links): void {
  const folders = foldersUpFrom(root).map((each) => join(each, 'node_modules/.bin'));
  const commands = folders
    .filter(existsSync)
    .flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)));
  for (const path of commands.filter(existsSync)) links.follow(path);
}

/** The package.json of each folder, which says whether its files are ES modules, and what `#name` means there. */
function manifestsOf(folders: string[]): string[] {
  return [...new Set(folders)]
    .flatMap((folder) => folderWith('package.json', folder) ?? [])
    .map((folder) => join(folder, 'package.json'));
}

function leftBehindNotices(root: string, untracked: string[], withheld: string[]): string[] {
  const listOf = (paths: string[]): string =>
    [...paths.slice(0, LEFT_BEHIND_NAMED).map((path) => keyOfFile(root, path)), '…'].slice(0, paths.length).join(', ');
  const notices = [
    untracked.length > 0 &&
      `Not shipped: ${plural(untracked.length, 'file')} that git does not track (${listOf(untracked)}). To send one, \`git add\` it or list it in bundle.include.`,
    withheld.length > 0 &&
      `Not shipped: ${plural(withheld.length, 'ignored or private file')} that the code may read (${listOf(withheld)}). To send one, list it in bundle.include.`,
  ];
  return notices.filter((notice) => notice !== false);
}

/** Drops the links to what is not shipped. */
function withoutLooseLinks(shipment: Shipment): Shipment {
  const present = new Set<string>();
  const add = (path: string): void => {
    for (let at = path; !present.has(at); at = dirname(at)) present.add(at);
  };
  for (const { path } of shipment.files) add(path);
  for (const each of shipment.packages) for (const { name } of each.files) add(join(each.package.folder, name));
  return { ...shipment, links: new Map([...shipment.links].filter(([, target]) => present.has(target))) };
}
