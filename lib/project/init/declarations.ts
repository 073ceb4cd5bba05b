// What a package.json says about the tools that its project needs.

import { manifestIn } from '../shipping/installed-packages.js';

type Tool = { name?: string; version?: string };

interface Declarations {
  packageManager?: string;
  volta?: { node?: string };
  engines?: { node?: string };
  devEngines?: { runtime?: Tool | Tool[]; packageManager?: Tool | Tool[] };
}

export function declarationsIn(folder: string): Declarations {
  return (manifestIn(folder) ?? {}) as Declarations;
}

/** The version that a field of `devEngines` gives for a tool. The field may list several tools. */
export function versionOfTool(name: string, tools: Tool | Tool[] | undefined): string | undefined {
  const version = [tools].flat().find((tool) => tool?.name === name)?.version;
  return typeof version === 'string' && version !== '' ? version : undefined;
}
