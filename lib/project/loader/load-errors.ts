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
