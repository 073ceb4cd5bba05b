import type { CoverRequest, Group } from '../space/cover/request.js';
import type { Model } from './model.js';

export type Demand = Pick<CoverRequest, 'strength' | 'groups' | 'wanted'>;

export function groupsOf({ subModels }: Model, strength: number): Group[] {
  return subModels.map(({ parameters, strength: own = strength }) => ({
    dimensions: parameters,
    strength: Math.min(own, parameters.length),
  }));
}

/**
 * Which tuples a model asks for: those within the strength of a sub-model that has all their parameters, and those
 * within the strength of one of their parameters that take no more from any sub-model than its strength. A result
 * parameter is wanted only alone.
 */
export function demandOf(model: Model, strength: number): Demand {
  const { parameters } = model;
  const inputs = [...parameters.keys()].filter((at) => !parameters[at].result);
  const own = parameters.map((parameter) =>
    parameter.result ? 1 : Math.min(parameter.strength ?? strength, inputs.length),
  );
  const groups = groupsOf(model, strength);
  const highest = Math.max(...own);
  const lower = groups.filter((group) => group.strength < Math.min(highest, group.dimensions.length));
  if (lower.length === 0 && own.every((each) => each === highest)) return { strength: highest, groups };

  // Where some tuples are not wanted, their parts still are, so those are asked for too.
  const levels = new Set(lower.length > 0 ? Array.from({ length: highest }, (_, at) => at + 1) : own);
  const share = (dimensions: readonly number[], group: Group) =>
    dimensions.filter((at) => group.dimensions.includes(at)).length;
  return {
    strength: Math.min(...levels),
    groups: [...[...levels].map((level) => ({ dimensions: inputs, strength: level })), ...groups],
    wanted: (dimensions) =>
      groups.some((group) => dimensions.length <= group.strength && share(dimensions, group) === dimensions.length) ||
      (dimensions.some((at) => dimensions.length <= own[at]) &&
        lower.every((group) => share(dimensions, group) <= group.strength)),
  };
}
