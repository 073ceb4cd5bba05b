// Checks the names of the options that a function of `combwalk/runner` is given. A misspelt one would otherwise be passed
// over, so that `run({ gerp })` would run every walk.

import { UsageError } from '../../base/errors.js';
import { CHECKED_ELSEWHERE, checkSettings } from '../../base/settings.js';
import { CONFIG_KEYS } from '../../project/config/config-rules.js';
import type { Config } from '../../project/config/config-type.js';
import type { PlaceOptions } from './place.js';

/** The keys of `Options` beyond those that every function takes. The compiler asks for each key that is added. */
export type OwnKeys<Options> = Record<Exclude<keyof Options, keyof PlaceOptions | keyof Config>, true>;

const PLACE_KEYS: Record<Exclude<keyof PlaceOptions, keyof Config>, true> = {
  cwd: true,
  config: true,
  stack: true,
  profile: true,
  region: true,
  onNotice: true,
};

/** Throws if the function `name` was given an option that it does not take. */
export function refuseUnknownOptions<Options>(name: string, options: Options, own: OwnKeys<Options>): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options))
    throw new UsageError(`The options of ${name}() are not an object.`, "Give them by name, as in { cwd: 'api' }.");
  const known = [...Object.keys({ ...own, ...PLACE_KEYS }), ...CONFIG_KEYS];
  checkSettings(options, Object.fromEntries(known.map((key) => [key, CHECKED_ELSEWHERE])), {
    owner: `${name}()`,
    unknown: (key) => `${name}() has no option "${key}".`,
  });
}
