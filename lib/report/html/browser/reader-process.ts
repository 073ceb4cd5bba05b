/** Stands in for Node's `process` in the modules that the page shares, so that commands are quoted for the reader's shell. */
export const process = { platform: navigator.userAgent.includes('Windows') ? 'win32' : 'linux', env: {} };
