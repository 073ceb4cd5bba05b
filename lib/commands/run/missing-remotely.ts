import type { Summary } from '../../results/summary.js';

export const WHAT_REMOTE_WORKERS_HAVE =
  "A remote worker has only the variables of --env and the config's env and secrets, and what `combwalk list --shipped` prints. Add files with bundle.include, and packages with bundle.external. `git add` is enough for a file of this package that does not look private.";

const MISSING = /ENOENT: no such file or directory, \w+ '(.+?)'|Cannot find (?:module|package) '(.+?)'/;
/** A relative path, a package's name, or a path inside an unpacked bundle. */
const OF_THE_PROJECT = /^[^/]|[0-9a-f]{64}\//;

/** A notice for a remote run in which something failed for want of a file or a package that could have been shipped. */
export function missingRemotely({ failures, errors }: Summary): string | undefined {
  const name = [...failures, ...errors]
    .map(({ message }) => MISSING.exec(message))
    .map((match) => match?.[1] ?? match?.[2])
    .find((each) => each !== undefined && OF_THE_PROJECT.test(each));
  return (
    name &&
    `A remote worker did not find ${name.replace(/^.*[0-9a-f]{64}\/(project\/)?/, '')}. ${WHAT_REMOTE_WORKERS_HAVE}`
  );
}
