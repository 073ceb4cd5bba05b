import manifest from '../../package.json' with { type: 'json' };

/** The release of this package. */
export const VERSION: string = manifest.version;

/** The version of stored records. A release reads every format up to its own. */
export const FORMAT = 1;

/** The version of the messages between client, functions and workers. Both ends must have the same. */
export const PROTOCOL = 1;
