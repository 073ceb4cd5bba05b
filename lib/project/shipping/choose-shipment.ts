import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { keyOfFile } from '../../base/file-key.js';
import { foldersUpFrom } from '../../base/folders-up.js';
import type { TargetMachine } from '../../base/platform.js';
import { RUNNER_PACKAGES } from '../../definition/test-runner.js';
import { isCode, needsCompiler } from '../../loader/file-kinds.js';
import { packageNameOf } from '../../loader/specifiers.js';
import type { RunSettings } from '../../store/records.js';
import { traceCode } from '../code/trace-code.js';
import { makeOutputDir, type Project } from '../project.js';
import { choosePackages } from './choose-packages.js';
import { fetchBuild } from './fetch-build.js';
import { ImportGraph } from './import-graph.js';
import { InstalledPackages, type Package, packageFolderOf, packageMatcher } from './installed-packages.js';
import { isInside, Links } from './links.js';
import { checkOwnAddons, neededFiles } from './needed-code.js';
import { includedFiles, ProjectFiles } from './project-files.js';
import type { CompiledShipment, Shipment } from './shipment.js';
import { fitToLimit } from './size-limit.js';
import { followNames } from './used-code.js';
import { startOf } from './worker-start.js';

const LEFT_BEHIND_NAMED = 5;
/** They deploy combwalk's stack, and would take most of a shipment's room. Code that imports them still gets them. */
const FOR_DEPLOYING = /^(aws-cdk|aws-cdk-lib|@aws-cdk\/toolkit-lib)$/;
const NOT_SHIPPED: Record<string, string> = {
  pytest: 'pytest and Python are not shipped: the hosts, or the image of the functions, must have them.',
  playwright: "Playwright's browsers are not shipped: the hosts, or the image of the functions, must have them.",
};

/** The runners of a plan's `.tests` steps. */
export function runnersOf({ suites }: { suites: { testSteps?: { runner: string }[] }[] }): string[] {
  return [...new Set(suites.flatMap(({ testSteps = [] }) => testSteps.map(({ runner }) => runner)))];
}

/** Chooses what a remote run of these suite and setup files sends, and fetches the native builds that its targets need. */
export async function chooseShipment(
  project: Project,
  keys: string[],
  settings: Pick<RunSettings, 'env' | 'nodeArgs'>,
  targets: TargetMachine[],
  say: (text: string) => void,
  runners: string[] = [],
): Promise<CompiledShipment> {
  const { include = [], external = [], provided = [] } = project.config.bundle ?? {};
  const root = realpathSync(project.root);
  const links = new Links();
  const supplied = packageMatcher(provided);
  const installed = new InstalledPackages(links, supplied);
  const own = new ProjectFiles(root, resolve(root, keyOfFile(project.root, project.outputDir)), include, links);
  const included = includedFiles(root, include).map((path) => links.follow(path));
  const { conditions, entryKeys, preloadedPackages } = startOf(root, keys, settings);
  const entries = entryKeys.map((key) => links.follow(resolve(root, key)));
  const traced = traceCode(root, entryKeys, { conditions });
  const inputs = [...entries, ...Object.keys(traced.inputs)];

  const graph = new ImportGraph(root, conditions, supplied);
  await graph.add([...inputs, ...preloadedPackages, ...included.filter(isCode)]);
  const named = await followNames(root, graph, own, installed);
  const imported = followImports(graph, installed, links);
  const find = (name: string, folders: Iterable<string>): Package[] =>
    [...folders].flatMap((folder) => installed.find(packageNameOf(name), folder) ?? []);
  for (const [name, folders] of traced.packages) imported.packages.push(...find(name, folders));
  for (const name of preloadedPackages) imported.packages.push(...find(name, [root]));

  // What another runner loads cannot be traced, since its config names plug-ins in ways of its own.
  const runnerPackages = runners
    .flatMap((runner) => RUNNER_PACKAGES[runner] ?? [])
    .filter((name) => !supplied.test(name));
  if (runners.some((runner) => runner !== 'pytest'))
    for (const name of installed.declaredFor(root))
      if (!FOR_DEPLOYING.test(name)) imported.packages.push(...find(name, [root]));
  own.notices.push(...runners.flatMap((runner) => NOT_SHIPPED[runner] ?? []));

  let needed: Map<string, string[]> | undefined;
  const neededIn = (folder: string): string[] => {
    needed ??= neededFiles(entries, graph);
    return needed.get(folder) ?? [];
  };
  const fetch = (spec: string): Promise<string> => {
    makeOutputDir(project);
    return fetchBuild(spec, root, join(project.bundlesFolder, 'builds'), say);
  };
  const { notices } = own;
  const packages = await choosePackages({
    root,
    graph,
    installed,
    named,
    imported: imported.packages,
    included,
    external: [...external, ...runnerPackages],
    targets,
    neededIn,
    fetch,
    notices,
  });

  const required = new Set([...inputs, ...included, ...imported.files.filter((file) => !packageFolderOf(file))]);
  for (const manifest of manifestsOf([root, ...[...required].map(dirname)])) required.add(links.follow(manifest));
  const inPackages = new Set(packages.flatMap(({ files }) => files.map(({ path }) => path)));
  const files = [...new Set([...required, ...own.files])]
    .filter((path) => !inPackages.has(path))
    .sort()
    .map((path) => ({ path, bytes: statSync(path).size, isRequired: required.has(path) }));
  checkOwnAddons(root, files, () => neededIn(''), targets);
  followCommands(root, links);

  const shipment = fitToLimit({
    root,
    files,
    packages,
    links: links.targets,
    provided: [...new Set([...imported.supplied, ...provided.filter((name) => !name.includes('*')).map(packageNameOf)])]
      .filter((name) => supplied.test(name))
      .sort(),
    privateFiles: [...own.privateFiles].filter((path) => !required.has(path)),
    notices,
  });
  const alsoCompile = shipment.files
    .map(({ path }) => path)
    .filter((path) => needsCompiler(path) || (isCode(path) && required.has(path)));
  return {
    ...withoutLooseEnds(shipment, named.paths),
    snapshot: () => traceCode(root, entryKeys, { conditions, alsoCompile }).snapshot,
  };
}

/** Notes the links through which the graph's imports are found, and sorts what they lead to. */
function followImports(graph: ImportGraph, installed: InstalledPackages, links: Links) {
  const [files, packages, supplied] = [new Set<string>(), new Set<Package>(), new Set<string>()];
  for (const [importer, imports] of graph.imports) {
    // A template in an import matches all the files of a folder, but of those only code is taken to be imported.
    if (isCode(importer)) files.add(importer);
    for (const { specifier, file } of imports) {
      if (file) files.add(file);
      if (specifier.startsWith('.')) {
        const paths = packageFolderOf(importer) ? [] : foldersUpFrom(resolve(dirname(importer), specifier));
        const path = paths.find(existsSync);
        if (path) links.follow(path);
      } else if (!isBuiltin(specifier) && specifier !== 'combwalk') {
        const found = file && installed.find(packageNameOf(specifier), dirname(importer));
        if (!file) supplied.add(packageNameOf(specifier));
        else if (found && !packageFolderOf(importer)) packages.add(found);
      }
    }
  }
  return { files: [...files], packages: [...packages], supplied };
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
  return [...new Set(folders)].flatMap(
    (folder) =>
      foldersUpFrom(folder)
        .map((each) => join(each, 'package.json'))
        .find(existsSync) ?? [],
  );
}

/** Drops the links to what is not shipped, and warns of each path that the code names and that stays behind. */
function withoutLooseEnds(shipment: Shipment, namedPaths: Map<string, string>): Shipment {
  const { root, files, packages, privateFiles } = shipment;
  const present = new Set<string>();
  const add = (path: string): void => {
    for (let at = path; !present.has(at); at = dirname(at)) present.add(at);
  };
  for (const { path } of files) add(path);
  for (const each of packages) for (const { name } of each.files) add(join(each.package.folder, name));
  const links = new Map([...shipment.links].filter(([, target]) => present.has(target)));

  const isData = (path: string): boolean =>
    !/[\\/](node_modules|\.git|\.combwalk)([\\/]|$)/.test(path) && (statSync(path).isFile() || isInside(root, path));
  const leftBehind = [...namedPaths].filter(([path]) => !present.has(path) && isData(path));
  const warnings = leftBehind.slice(0, LEFT_BEHIND_NAMED).map(([path, namer]) => {
    const why = privateFiles.includes(path)
      ? 'because it looks private'
      : "because it is ignored, empty, too large or outside the project's folders";
    return `${keyOfFile(root, namer)} names ${keyOfFile(root, path)}, which is not shipped ${why}. If a step reads it, list it in bundle.include.`;
  });
  return { ...shipment, links, notices: [...shipment.notices, ...warnings] };
}
