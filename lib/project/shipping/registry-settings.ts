// Writes the registry settings of a project's own package manager as an .npmrc, so that npm asks the same registry. If
// a private name went to the default registry, a stranger's package could answer.

import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { foldersUpFrom } from '../../base/folders-up.js';
import { folderWith } from '../../base/paths.js';
import { readSource } from '../loader/read-source.js';
import { documentsOf, type LockFile } from './lock-file.js';

export interface RegistrySettings {
  /** The text of an .npmrc. A later line wins. */
  npmrc: string;
  /** The registry of the package, where the manager's own settings name one. It wins over all of npm's. */
  registry?: string;
}

const textOf = (path: string): string => (existsSync(path) ? readSource(path) : '');

/** `scope` is `@name`, or empty for a package that has none. */
export function registrySettingsOf(root: string, lock: LockFile | undefined, scope: string): RegistrySettings {
  const top = lock ? dirname(lock.path) : (folderWith('.npmrc', root) ?? root);
  // The farthest first. Only Yarn looks in every folder above the project.
  const folders = [homedir(), ...foldersUpFrom(root).reverse()];
  if (lock?.manager === 'berry') return ofBerry(folders, scope);
  const npmrc = (lock?.manager === 'yarn' ? folders : [top]).map((folder) => textOf(join(folder, '.npmrc'))).join('\n');
  if (lock?.manager === 'yarn') return ofYarn(folders, npmrc, scope);
  return { npmrc, registry: lock?.manager === 'pnpm' ? ofPnpm(top, npmrc, scope) : undefined };
}

/** A scope's registry wins over the general one, whichever file each is in. */
const hasScope = (npmrc: string, scope: string): boolean =>
  scope !== '' &&
  `${npmrc}\n${textOf(join(homedir(), '.npmrc'))}`
    .split('\n')
    .some((line) => line.trim().startsWith(`${scope}:registry`));

function ofPnpm(top: string, npmrc: string, scope: string): string | undefined {
  const [settings = {}] = documentsOf(textOf(join(top, 'pnpm-workspace.yaml')));
  const { registry, registries = {} } = settings as { registry?: string; registries?: Record<string, string> };
  const general = process.env.pnpm_config_registry ?? registries.default ?? registry;
  return expand(registries[scope] ?? (hasScope(npmrc, scope) ? undefined : general));
}

function ofYarn(folders: string[], npmrc: string, scope: string): RegistrySettings {
  const lines = folders.flatMap((folder) => textOf(join(folder, '.yarnrc')).split('\n'));
  const settings = Object.fromEntries(lines.map((line) => line.replaceAll('"', '').trim().split(/\s+/)));
  const general = process.env.YARN_REGISTRY ?? settings.registry;
  return { npmrc, registry: settings[`${scope}:registry`] ?? (hasScope(npmrc, scope) ? undefined : general) };
}

interface BerryRegistry {
  npmRegistryServer?: string;
  npmAuthToken?: string;
  npmAuthIdent?: string;
}
interface BerrySettings extends BerryRegistry {
  npmScopes?: Record<string, BerryRegistry>;
  npmRegistries?: Record<string, BerryRegistry>;
}

function ofBerry(folders: string[], scope: string): RegistrySettings {
  const files = folders.flatMap((folder) => documentsOf(textOf(join(folder, '.yarnrc.yml')))) as BerrySettings[];
  const merged = (pick: (file: BerrySettings) => BerryRegistry | undefined): BerryRegistry =>
    Object.assign({}, ...files.map(pick));
  const { YARN_NPM_REGISTRY_SERVER, YARN_NPM_AUTH_TOKEN, YARN_NPM_AUTH_IDENT } = process.env;
  const general = merged((file) => file);
  const scoped = merged(({ npmScopes }) => npmScopes?.[scope.slice(1)]);
  const registry = expand(scoped.npmRegistryServer ?? YARN_NPM_REGISTRY_SERVER ?? general.npmRegistryServer);
  if (!registry) return { npmrc: '' };

  const npmrcKeyOf = (address: string): string => address.replace(/^\w+:/, '').replace(/\/?$/, '/');
  const ofRegistry = merged(
    ({ npmRegistries = {} }) =>
      Object.entries(npmRegistries).find(([key]) => npmrcKeyOf(key) === npmrcKeyOf(registry))?.[1],
  );
  const fallback = {
    npmAuthToken: YARN_NPM_AUTH_TOKEN ?? general.npmAuthToken,
    npmAuthIdent: YARN_NPM_AUTH_IDENT ?? general.npmAuthIdent,
  };
  const login = [scoped, ofRegistry, fallback].find((each) => each.npmAuthToken ?? each.npmAuthIdent);
  const [token, ident] = [expand(login?.npmAuthToken), expand(login?.npmAuthIdent)];
  const basic = ident?.includes(':') ? Buffer.from(ident).toString('base64') : ident;
  const line = token ? `:_authToken=${token}` : basic && `:_auth=${basic}`;
  return { npmrc: line ? npmrcKeyOf(registry) + line : '', registry };
}

/** Fills in `${NAME}`, `${NAME-fallback}` and `${NAME:-fallback}`. */
function expand(text: string | undefined): string | undefined {
  return text?.replace(/\$\{(\w+)(?:(:?)-([^}]*))?\}/g, (_, name, orEmpty, fallback = '') =>
    orEmpty ? process.env[name] || fallback : (process.env[name] ?? fallback),
  );
}
