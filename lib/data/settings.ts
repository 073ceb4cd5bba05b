import type * as z from 'zod/mini';
import { suggest } from '../base/nearest.js';
import { fileError, type Place, quoted } from './file-error.js';

export type SettingChecks<Name extends string = string> = Record<Name, [schema: z.ZodMiniType, expected: string]>;

/** Refuses a setting that is misspelt or not valid. `others` are checked elsewhere, but may be what was meant. */
export function checkSettings(place: Place, settings: object, checks: SettingChecks, others: string[]): void {
  for (const [name, value] of Object.entries(settings)) {
    if (!Object.hasOwn(checks, name)) {
      throw fileError(
        place,
        `There is no setting ${quoted(name)}.`,
        suggest(name, [...Object.keys(checks), ...others]),
      );
    }
    const [schema, expected] = checks[name];
    if (value !== undefined && !schema.safeParse(value).success) {
      throw fileError(place, `\`${name}\` is not valid.`, `It must be ${expected}.`);
    }
  }
}
