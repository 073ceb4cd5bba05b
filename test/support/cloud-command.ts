import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from 'vitest';
import { distFile } from '../../lib/base/dist-file.js';

const scratch = mkdtempSync(join(tmpdir(), 'combwalk-cloud-'));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

export function folderWith(files: Record<string, string> = {}) {
  const folder = mkdtempSync(join(scratch, 'project-'));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/** Runs the built command. It reads none of this machine's AWS files. */
export function combwalk(args: string[], env: NodeJS.ProcessEnv = {}, cwd = scratch) {
  const none = join(scratch, 'none');
  const options = {
    cwd,
    env: { ...process.env, AWS_PROFILE: undefined, AWS_CONFIG_FILE: none, AWS_SHARED_CREDENTIALS_FILE: none, ...env },
  };
  return new Promise<{ code: number; stdout: string; stderr: string; output: string }>((resolve) => {
    execFile(process.execPath, [distFile('cli.js'), ...args], options, (error, stdout, stderr) =>
      resolve({ code: error ? Number(error.code) : 0, stdout, stderr, output: stderr + stdout }),
    );
  });
}
