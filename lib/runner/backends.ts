import type { StackAddress } from '../backends/aws/target.js';
import type { Backend } from '../backends/backend.js';
import { LocalWorkers } from '../backends/local/local-workers.js';
import { PoolBackend } from '../backends/pool/pool-backend.js';
import type { Project, ProjectOptions } from '../project/project.js';
import { FolderStore } from '../store/folder-store.js';
import type { Store } from '../store/store.js';
import type { Supervisor } from '../supervisor/supervisor.js';

/** Where a run takes place or is kept. */
export interface PlaceOptions extends ProjectOptions {
  /** For `aws` and `localstack`: the stack's name, and the profile and region in which it is. */
  stack?: string;
  profile?: string;
  region?: string;
  /** Hears what takes a while, such as starting LocalStack. */
  onNotice?(text: string): void;
}

export function isCloud({ config: { on } }: Project): boolean {
  return on === 'aws' || on === 'localstack';
}

/** The stack that the flags, or else the config, name. It is on AWS unless `on` says LocalStack. */
export function targetOf({ config: { on, aws } }: Project, { stack, profile, region }: PlaceOptions): StackAddress {
  return {
    on: on === 'localstack' ? on : 'aws',
    stack: stack ?? aws?.stack,
    profile: profile ?? aws?.profile,
    region: region ?? aws?.region,
  };
}

export function localStore({ outputDir }: Project): Store {
  return new FolderStore(outputDir);
}

/** The backend that `on` names, ready to run. `spare` is a worker that has loaded the project's bundle. */
export async function openBackend(project: Project, options: PlaceOptions, spare?: Supervisor): Promise<Backend> {
  const { on = 'local' } = project.config;
  if (on === 'local')
    return new PoolBackend(localStore(project), new LocalWorkers(project.root, project.bundlesFolder, spare));
  if (on === 'ssh') {
    const { HostWorkers } = await import('../backends/ssh/host-workers.js');
    return new PoolBackend(localStore(project), new HostWorkers(project.config.hosts, project.root, options.onNotice));
  }
  const { openCloudBackend } = await import('../backends/aws/open-cloud.js');
  return openCloudBackend(targetOf(project, options), options.onNotice ?? (() => {}));
}

/** The store of the backend that `on` names, to read from. It starts and deploys nothing. */
export async function openStore(project: Project, options: PlaceOptions): Promise<Store> {
  if (!isCloud(project)) return localStore(project);
  const { openCloudStore } = await import('../backends/aws/open-cloud.js');
  return openCloudStore(targetOf(project, options));
}
