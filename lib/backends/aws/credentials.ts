import { createInterface } from 'node:readline/promises';
import { UsageError } from '../../base/errors.js';
import { defaultProvider } from '../../store/aws-sdk.js';

export interface Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

/** The SDK's usual chain, made once for all clients, so that a process, SSO or a role is asked once. */
export function sharedCredentials(
  profile: string | undefined,
  route: { region: string; requestHandler?: object },
): () => Promise<Credentials> {
  // As `parentClientConfig`, the region is only a fallback, so SSO keeps its own.
  const clients = {
    parentClientConfig: route,
    clientConfig: route.requestHandler && { requestHandler: route.requestHandler },
  };
  // Without `ignoreCache`, credentials that another program renews in ~/.aws would never be seen.
  return defaultProvider({ profile, ignoreCache: true, ...clients, mfaCodeProvider: askForCode });
}

async function askForCode(device: string): Promise<string> {
  if (!process.stdin.isTTY) {
    throw new UsageError(
      `The AWS profile needs a code from the MFA device ${device}, and there is no terminal on which to ask.`,
      'Run this in a terminal, or sign in beforehand: eval "$(aws configure export-credentials --format env)"',
    );
  }
  const terminal = createInterface({ input: process.stdin, output: process.stderr, terminal: false });
  return (await terminal.question(`MFA code for ${device}: `).finally(() => terminal.close())).trim();
}
