import type { CoverRequest, Group } from '../../../search/space/cover/request.js';
import type { Model } from './model.js';

export type Demand = Pick<CoverRequest, 'strength' | 'groups' | 'wanted'>;

export function groupsOf({ subModels }: Model, strength: number): Group[] {
  return subModels.map(({ parameters, strength: own = strength }) => ({
    dimensions: parameters,
    strength: Math.min(own, parameters.length),
  }));
}

/**
 * Which tuples a model asks for. A tuple is wanted if a sub-model has all its parameters and is strong enough. It is also
 * wanted if one of its parameters is strong enough, and it takes no more parameters from any sub-model than that
 * sub-model's strength. A result parameter is never combined with others.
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

  // The shorter tuples inside an unwanted tuple are still wanted, so every lower strength is requested too.
  const strengths = new Set(lower.length > 0 ? Array.from({ length: highest }, (_, at) => at + 1) : own);
  const share = (dimensions: readonly number[], group: Group) =>
    dimensions.filter((at) => group.dimensions.includes(at)).length;
  return {
    strength: Math.min(...strengths),
    groups: [...[...strengths].map((each) => ({ dimensions: inputs, strength: each })), ...groups],
    wanted: (dimensions) =>
      groups.some((group) => dimensions.length <= group.strength && share(dimensions, group) === dimensions.length) ||
      (dimensions.some((at) => dimensions.length <= own[at]) &&
        lower.every((group) => share(dimensions, group) <= group.strength)),
  };
}
