import manifest from '../../package.json' with { type: 'json' };

/** The release of this package. */
export const VERSION: string = manifest.version;

/** The version of the records in a store. A release reads every format up to its own. */
export const FORMAT = 3;

/** The version of the JSON summary. It rises only if a field that programs read changes its meaning. */
export const SUMMARY_FORMAT = 1;

/** The version of trace files. */
export const TRACE_FORMAT = 1;

/** The version of baseline files. */
export const BASELINE_FORMAT = 2;

/** The version of the description that a stack stores of itself. */
export const STACK_FORMAT = 1;

/** The version of files that can be made again, such as compiled code. Those of any other version are ignored. */
export const CACHE_FORMAT = 1;

/** The version of the messages between client, functions and workers. Both ends must have the same. */
export const PROTOCOL = 3;
