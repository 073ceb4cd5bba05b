/** The import at which resolving failed. */
export interface FailedImport {
  importer: string;
  specifier: string;
}

/** Leaves Node's error as it is, for programs that catch it, but lets the worker say which import it is about. */
export function noteFailedImport(error: unknown, importer: string | undefined, specifier: string): unknown {
  if (!importer || typeof error !== 'object' || error === null) return error;
  return Object.defineProperty(error, 'failedImport', { value: { importer, specifier }, configurable: true });
}

export function failedImportOf(error: unknown): FailedImport | undefined {
  return (error as { failedImport?: FailedImport } | undefined)?.failedImport;
}

/** Two copies of a module would each have a state of their own, so a check could look at the one that no step has changed. */
export function loadedTwice(path: string): Error {
  return new Error(
    `${path} would be loaded twice, for import and for require, since another loader has changed its URL. ` +
      'combwalk compiles TypeScript itself, so take a loader such as tsx out of nodeArgs and NODE_OPTIONS.',
  );
}
