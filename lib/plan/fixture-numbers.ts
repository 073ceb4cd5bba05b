// A fixture's number is part of the key under which workers share the value of a `run` fixture, so all workers must agree on it.

import type { FixtureDefinition } from '../base/definition/definition.js';
import type { ResolvedSuite } from '../suite/resolve/resolve.js';

export type FixtureNumbers = Map<FixtureDefinition, number>;

function fixturesOf({ fixtures }: ResolvedSuite): FixtureDefinition[] {
  return fixtures.all.flatMap((fixture) => [fixture.origin ?? fixture, fixture]);
}

/** Numbers fixtures in an order that depends only on the suites. */
export function numberFixtures(suites: readonly ResolvedSuite[]): FixtureNumbers {
  return new Map([...new Set(suites.flatMap(fixturesOf))].map((fixture, number) => [fixture, number]));
}

/** The numbers of each suite's fixtures, for workers that load only some of the suites. */
export function listFixtureNumbers(suites: readonly ResolvedSuite[]): number[][] {
  const numbers = numberFixtures(suites);
  return suites.map((suite) => fixturesOf(suite).map((fixture) => numbers.get(fixture) as number));
}

/** Gives the suites' fixtures the numbers that `listFixtureNumbers` listed. */
export function fixtureNumbersFrom(suites: readonly ResolvedSuite[], lists: number[][]): FixtureNumbers {
  return new Map(
    suites.flatMap((suite, position) => fixturesOf(suite).map((fixture, at) => [fixture, lists[position][at]])),
  );
}
