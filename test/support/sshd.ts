import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { dirname, join } from 'node:path';
import { needs } from './needs.js';
import { until } from './project.js';

export const SSHD = needs('sshd', 'openssh-server');

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

export async function freePort() {
  const server = createServer();
  const port = await listen(server);
  await once(server.close(), 'close');
  return port;
}

/**
 * Starts OpenSSH's server on loopback, with throwaway keys. Under `env`, `ssh` reads no settings or keys of the user's,
 * and every host name leads to this server. Each login prints a banner first, as many do.
 */
export async function startSshd() {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'combwalk-sshd-')));
  const path = (name) => join(dir, name);
  const keygen = (name, passphrase = '') => {
    execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', passphrase, '-f', path(name)]);
    return readFileSync(path(`${name}.pub`), 'utf8');
  };
  const port = await freePort();
  const files = {
    known_hosts: `lab ${keygen('host')}changed ${keygen('stranger')}`,
    authorized_keys: keygen('user') + keygen('locked', 'open sesame'),
    login: `#!/bin/sh\necho 'Welcome to the lab'; echo 'You have mail' >&2; printf 'no newline'\neval "exec $SSH_ORIGINAL_COMMAND"\n`,
    ssh: `#!/bin/sh\nexec ${needs('ssh', 'openssh-client')} -F ${path('ssh_config')} "$@"\n`,
    sshd_config: `ListenAddress 127.0.0.1:${port}
      HostKey ${path('host')}
      AuthorizedKeysFile ${path('authorized_keys')}
      AuthenticationMethods publickey
      StrictModes no
      PidFile none
      MaxStartups 100
      ForceCommand ${path('login')}
      SetEnv HOME=${dir} PATH=${dirname(process.execPath)}:/usr/bin:/bin`,
    ssh_config: `Host stranger locked
        IdentityFile ${path('%n')}
      Host * !stranger !locked
        IdentityFile ${path('user')}
      Host *
        HostName 127.0.0.1
        Port ${port}
        User ${userInfo().username}
        HostKeyAlias lab
        IdentitiesOnly yes
        IdentityAgent none
        KexAlgorithms curve25519-sha256
        UserKnownHostsFile ${path('known_hosts')}
        GlobalKnownHostsFile /dev/null`,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(path(name), text, { mode: 0o700 });
  // As root it wants the folder that its service would have made.
  if (userInfo().uid === 0) mkdirSync('/run/sshd', { recursive: true, mode: 0o755 });

  const server = spawn(SSHD, ['-D', '-e', '-f', path('sshd_config')], { stdio: ['ignore', 'ignore', 'pipe'] });
  let log = '';
  server.stderr.on('data', (text) => {
    log += text;
  });
  await until(() => log.includes('Server listening') || server.exitCode !== null);
  if (server.exitCode !== null) throw new Error(log);
  return {
    port,
    env: { PATH: `${dir}:${process.env.PATH}`, SSH_ASKPASS: '' },
    cache: path('.cache/combwalk/bundles'),
    logins: () => log.split('Accepted publickey').length - 1,
    stop() {
      server.kill();
      server.stderr.destroy();
      rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
    },
  };
}

/** A way to a port on loopback that can be cut, or can fall silent as a broken network does. */
export async function startCable(target) {
  const sockets = [];
  let bytesSent = 0;
  const server = createServer((near) => {
    const far = connect(target, '127.0.0.1');
    for (const socket of [near, far]) sockets.push(socket.on('error', () => {}));
    near.pipe(far).pipe(near);
    near.on('data', ({ length }) => {
      bytesSent += length;
    });
  });
  const cut = () => {
    for (const socket of sockets.splice(0)) socket.destroy();
  };
  return {
    port: await listen(server),
    bytesSent: () => bytesSent,
    /** Ends the connections that there are. New ones can be made. */
    cut,
    /** Carries nothing more, and tells neither end. */
    silence() {
      server.close();
      for (const socket of sockets) socket.unpipe().pause();
    },
    stop() {
      server.close();
      cut();
    },
  };
}
