export const NODE_VERSIONS = 'Node 20.19 or a later 20.x, or Node 22.12 or later';

/** Says what is wrong with this version of Node, if anything is. The limits are those of the TypeScript compiler, Oxc. */
export function nodeVersionProblem(version = process.versions.node): string | undefined {
  const [major, minor] = version.split('.').map(Number);
  if (major > 22 || (major === 22 && minor >= 12) || (major === 20 && minor >= 19)) return undefined;
  return `combwalk needs ${NODE_VERSIONS}. This is Node ${version}.`;
}

/**
 * Whether the loader may use `module.registerHooks`. In early releases of Node 22 to 25, those hooks give imported CommonJS
 * a `require` without `cache` or `extensions`, and fail beside another tool's `module.register` hooks.
 */
export function hasSoundSyncHooks(version = process.versions.node): boolean {
  const [major, minor, patch] = version.split('.').map(Number);
  if (major === 22) return minor > 22 || (minor === 22 && patch >= 3);
  return major === 24 ? minor >= 16 : major >= 26;
}
