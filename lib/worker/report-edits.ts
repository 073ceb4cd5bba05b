import { keyOfFile } from '../base/file-key.js';
import { isSourceOfRunner } from '../project/loader/file-kinds.js';
import { listUnstaged } from '../project/loader/git-listing.js';
import { installedLoader } from '../project/loader/installed.js';
import type { Runtime } from './walk/runtime.js';

const REMEDY =
  'Run again. If the run itself writes that file through another program, let git ignore the file, or write it outside the project.';

/**
 * Keeps a run from passing if any of its processes ran a file that was edited after the run began. Another test runner
 * does not say which files it loads, so after it has run, an edit of any source file counts.
 */
export function reportEdits(runtime: Runtime, hasRunOtherRunner: boolean): void {
  const { journal, location } = installedLoader()?.state.code ?? {};
  if (!journal || !location) return;
  if (hasRunOtherRunner) {
    const listing = listUnstaged(journal.projectFolder);
    for (const path of listing.keys()) {
      const author = isSourceOfRunner(path) ? journal.authorOf(path, listing) : undefined;
      if (author && author !== 'run') journal.noteMixed(path);
    }
  }
  for (const path of journal.mixed()) {
    const message = `${keyOfFile(location.root, path)} changed during the run, and could not be loaded as it was at the start. So the results may come from two versions of the code.`;
    runtime.notify({ type: 'error', error: { kind: 'infrastructure', message, remedy: REMEDY } });
  }
}
