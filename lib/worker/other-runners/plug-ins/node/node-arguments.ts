// Reads what a user would write after `node --test`.

export interface Flag {
  name: string;
  value?: string;
}

/** The flags whose value may be the next argument. Any other flag needs `=` before its value. */
const TAKES_A_VALUE =
  /^(-r|-C|--(require|import|(experimental-)?(loader|config-file|test-isolation|default-type)|conditions|env-file(-if-exists)?|title|disable-warning|unhandled-rejections|dns-result-order|redirect-warnings|localstorage-file|icu-data-dir|allow-fs-(read|write)|test-(concurrency|coverage-\w+|global-setup|(name|skip)-pattern|random-seed|reporter(-destination)?|rerun-failures|timeout)))$/;

/** `patterns` are the arguments that select files. */
export function readArguments(args: readonly string[]): { flags: Flag[]; patterns: string[] } {
  const flags: Flag[] = [];
  const patterns: string[] = [];
  for (let at = 0; at < args.length; at++) {
    const [name, ...value] = args[at].split('=');
    if (name === '--') return { flags, patterns: [...patterns, ...args.slice(at + 1)] };
    if (!name.startsWith('-')) patterns.push(args[at]);
    else if (value.length > 0) flags.push({ name, value: value.join('=') });
    else flags.push({ name, value: TAKES_A_VALUE.test(name) ? args[++at] : undefined });
  }
  return { flags, patterns };
}

/** Node takes no `=` after a flag of one letter. */
export const spell = (flags: Flag[]): string[] =>
  flags.flatMap(({ name, value }) =>
    value === undefined ? name : name.length > 2 ? `${name}=${value}` : [name, value],
  );

export const without = (flags: Flag[], names: RegExp): Flag[] => flags.filter(({ name }) => !names.test(name));

export const flagValues = (flags: Flag[], name: string): string[] =>
  flags.filter((flag) => flag.name === name).map(({ value = '' }) => value);
