// What planning has to know about a suite's servers.

import { isAbsolute } from 'node:path';
import type { FixtureDefinition, Mistake } from '../base/definition/definition.js';
import { keyOfFile } from '../base/file-key.js';
import { isInside } from '../base/paths.js';
import { fixturesIn, type ResolvedOption } from '../suite/resolve/choices.js';
import { stepsIn } from '../suite/resolve/listed-walks.js';
import type { ResolvedSuite } from '../suite/resolve/resolve.js';

const isWalkServer = ({ server, scope }: FixtureDefinition): boolean => server !== undefined && scope === 'walk';

/** A walk may go on in another worker after a serial action, and its server could not follow it there. */
export function walkServerMistakes({ name, steps, fixtures }: ResolvedSuite): Mistake[] {
  if (!fixtures.all.some(isWalkServer)) return [];
  const serverOf = (key: string, root: FixtureDefinition): string | undefined =>
    [...fixtures.closureOf(key, root)].find(([fixture]) => isWalkServer(fixture))?.[1];
  const serverIn = (choice: ResolvedOption): string | undefined =>
    fixturesIn(choice)
      .flatMap(({ fixture, chosen }) => [serverOf(choice.id, fixture), ...[...chosen.values()].map(serverIn)])
      .find(Boolean);
  const refuse = (server: string, action: { name: string; site: Mistake['site'] }): Mistake[] => [
    {
      problem: `Suite "${name}" starts the walk's server "${server}" before the serial action "${action.name}", which that server cannot outlast.`,
      remedy:
        "Make that step a plain action, since any step may break a walk's own server. Or use the server only after the serial action, or give it scope: 'run'.",
      site: action.site,
    },
  ];

  let started: string | undefined;
  for (const entry of steps) {
    if (entry.kind === 'use') started ??= serverOf(entry.name, entry.fixture);
    if (entry.kind !== 'dimension') continue;
    const { step, dimension } = entry;
    if (started && step?.kind === 'serial') return refuse(started, step);
    const before = started;
    for (const option of dimension.options) {
      let own = before ?? serverIn(option);
      for (const listed of stepsIn(option)) {
        if (own && listed.step.kind === 'serial') return refuse(own, listed.step);
        own ??= listed.choice && serverIn(listed.choice);
      }
      started ??= own;
    }
    for (const { choices = [] } of dimension.exploration?.actions ?? [])
      started ??= choices.map(serverIn).find(Boolean);
  }
  return [];
}

/** The paths, from the project's root, of the servers' programs that may be files of the project. A bare name is on the PATH. */
export function serverProgramsOf({ fixtures }: ResolvedSuite): string[] | undefined {
  const programs = fixtures.all.flatMap(({ server }) => {
    if (!server || server.command === process.execPath || !/[\\/]/.test(server.command)) return [];
    const { command } = server;
    // A worker's current folder is the project's root.
    if (isAbsolute(command) && !isInside(process.cwd(), command)) return [];
    return keyOfFile(process.cwd(), command);
  });
  return programs.length > 0 ? [...new Set(programs)] : undefined;
}
