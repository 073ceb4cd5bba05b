// Reads a pick as a person types it. `--pick` and the search of the HTML report share these rules.

import { nameId, valueId } from '../../base/values/ids.js';

/** The step that `step=option` names. A step's name may itself hold "=". */
export function stepNamedBy(pick: string, steps: readonly string[]): string | undefined {
  return steps.find((step) => pick.startsWith(`${step}=`));
}

/**
 * The options with this id. Failing that, a text's quotes may be left off, `web` stands for every `web(…)`, and
 * `hasValue` may accept an option that has a name of its own.
 */
export function optionsCalled<Option extends { id: string }>(
  text: string,
  options: readonly Option[],
  hasValue?: (option: Option) => boolean,
): Option[] {
  const exact = options.filter(({ id }) => id === text);
  if (exact.length > 0) return exact;
  const quoted = [valueId(text), nameId(text)];
  return options.filter(
    (option) =>
      quoted.includes(option.id.replace(/#\d+$/, '')) || option.id.startsWith(`${text}(`) || hasValue?.(option),
  );
}
