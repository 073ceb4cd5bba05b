import { type CombwalkError, InfrastructureError, UsageError } from '../../base/errors.js';
import { NODE_VERSIONS } from '../../base/node-version.js';
import { quote } from '../../base/quoting.js';
import type { NamedHost } from './host-list.js';

const SET_NODE = "Install a recent Node there, or give its path as the host's `node` in the config.";

export function oldNode({ name }: NamedHost, version: string): UsageError {
  return new UsageError(`Host ${name} has Node ${version}, and combwalk needs ${NODE_VERSIONS}.`, SET_NODE);
}

/** Names what kept the relay from starting, from how its command ended and what it printed. */
export function loginFailure(host: NamedHost, why: string, printed: string): CombwalkError {
  const { name, destination, port, sshArgs = [] } = host;
  const byHand = ['ssh', ...sshArgs, ...(port ? ['-p', port] : []), destination ?? ''].map(quote).join(' ');
  const lines = printed.split(/\r?\n/).filter((line) => line.trim() !== '');
  const said = lines.slice(-3).map((line) => `\n  ${line.slice(0, 300)}`);
  const usage = (problem: string, remedy: string): UsageError => new UsageError(problem + said.join(''), remedy);

  if (/code 12[67]$/.test(why)) return usage(`Host ${name} has no Node at "${host.node ?? 'node'}".`, SET_NODE);
  if (why.endsWith('is not installed here'))
    return usage(`Host ${name} cannot be reached: ${why}.`, 'Install it, or put it on the PATH.');
  const problem = `Host ${name} could not be reached: ${why}.${said.join('')}`;
  if (!destination)
    return new InfrastructureError(
      problem,
      'Its launcher must run the command that it is given with standard input open, as `docker run -i` does.',
    );
  if (printed.includes('IDENTIFICATION HAS CHANGED'))
    return usage(
      `The key of host ${name} is not the one in known_hosts.`,
      'Find out why. If the host was reinstalled, remove its old key with `ssh-keygen -R`.',
    );
  if (printed.includes('Host key verification failed'))
    return usage(`The key of host ${name} is not known.`, `Check and accept it once, with: ${byHand}`);
  if (/Permission denied \(|Too many authentication failures/.test(printed))
    return usage(
      `Host ${name} refused the login.`,
      'Check the user and the key. Give a key with a passphrase to ssh-agent; for a password, set SSH_ASKPASS.',
    );
  if (printed.includes('Could not resolve hostname'))
    return usage(`There is no host ${name}.`, 'Correct its name, or add it to ~/.ssh/config.');
  return new InfrastructureError(problem, `See whether this works: ${byHand} node --version`);
}
