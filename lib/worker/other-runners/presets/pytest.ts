import { copyFileSync, existsSync, mkdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { distFile } from '../../../base/dist-file.js';
import WORKER_FILES from '../../protocol/worker-files.json' with { type: 'json' };
import type { Preset } from '../runner.js';

const PLUG_IN = 'combwalk_pytest';

export const pytest: Preset = (root, args) => {
  const inEnvironment = ['.venv', 'venv'].flatMap((name) => [`${name}/bin/pytest`, `${name}/Scripts/pytest.exe`]);
  const program = inEnvironment.map((path) => join(root, path)).find(existsSync) ?? 'pytest';
  return {
    ifMissing: 'Install pytest. It is never shipped, so a remote run needs a host or an image that has it.',
    command(job) {
      // In a folder of its own, the plug-in hides none of the project's modules, and Python caches nothing in dist/.
      const folder = join(job.scratch, 'plug-in');
      mkdirSync(folder, { recursive: true });
      for (const name of WORKER_FILES) if (name.startsWith(PLUG_IN)) copyFileSync(distFile(name), join(folder, name));
      const { PYTHONPATH } = { ...process.env, ...(job.task === 'run' && job.variables) };
      return {
        argv: [program, '-p', PLUG_IN, ...args],
        env: { PYTHONPATH: PYTHONPATH ? PYTHONPATH + delimiter + folder : folder },
      };
    },
  };
};
