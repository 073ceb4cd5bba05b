import { readFileSync, statSync } from 'node:fs';
import { isCode } from '../loader/file-kinds.js';

const PRIVATE_NAMES = [
  /(^|\/)\.env[^/]*(\/|$)|\.env$|(^|\/)\.dev\.vars[^/]*$/i,
  /\.(pem|key|p8|p12|pfx|ppk|jks|keystore|kdbx|tfvars|tfstate|tfstate\.backup)$/i,
  /(^|\/)id_(rsa|dsa|ecdsa|ed25519)[^/]*$/,
  /(^|\/)\.(npmrc|yarnrc|yarnrc\.yml|netrc|pgpass|pypirc|git-credentials)$/,
  /(^|\/)\.(ssh|aws|gnupg|kube)\/|(^|\/)\.docker\/config\.json$/,
];
const PRIVATE_KEY = /-----BEGIN [A-Z ]*PRIVATE KEY/;
const MAX_KEY_FILE_BYTES = 32 * 1024;

/** Whether a file looks as if it held credentials. `name` is its path from the project's folder, with slashes. */
export function isPrivate(name: string, path: string): boolean {
  if (PRIVATE_NAMES.some((pattern) => pattern.test(name))) return true;
  // A key may have any name, and a service account's key lies in a JSON file.
  return !isCode(path) && statSync(path).size <= MAX_KEY_FILE_BYTES && PRIVATE_KEY.test(readFileSync(path, 'latin1'));
}
