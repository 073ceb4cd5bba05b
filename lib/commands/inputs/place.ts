import type { StackAddress } from '../../backends/aws/target.js';
import type { Backend } from '../../backends/backend.js';
import { LocalWorkers } from '../../backends/local/local-workers.js';
import { PoolBackend } from '../../backends/pool/pool-backend.js';
import type { Supervisor } from '../../backends/supervisor/supervisor.js';
import { isInside } from '../../base/paths.js';
import { identityOf } from '../../project/identity.js';
import { openProject, type Project, type ProjectOptions } from '../../project/project.js';
import { FolderStore } from '../../store/folder-store.js';
import type { Store } from '../../store/store.js';
import { type Listener, notify } from './listener.js';

/** Where a run takes place or is kept. */
export interface PlaceOptions extends ProjectOptions {
  /** For `aws` and `localstack`: the stack's name, and the profile and region in which it is. */
  stack?: string;
  profile?: string;
  region?: string;
  /** Hears notices, such as that LocalStack is starting, in place of `onEvent`. */
  onNotice?(text: string): void;
}

/** A project, with the backend on which its runs take place and the store in which they are kept. */
export interface Place {
  project: Project;
  on: NonNullable<PlaceOptions['on']>;
  /** Whether runs are kept in a stack's bucket, and go on without this process. */
  isCloud: boolean;
  /** The stack that the options, or else the config, name. It is on AWS unless `on` says LocalStack. */
  stack: StackAddress;
  /** The project's output folder, which holds the runs of `local` and `ssh`, and pulled runs. */
  localStore: Store;
}

export async function openPlace(options: PlaceOptions): Promise<Place> {
  const project = await openProject(options);
  const { on = 'local', aws } = project.config;
  const { stack = aws?.stack, profile = aws?.profile, region = aws?.region } = options;
  return {
    project,
    on,
    isCloud: on === 'aws' || on === 'localstack',
    stack: { on: on === 'localstack' ? on : 'aws', stack, profile, region },
    localStore: new FolderStore(project.outputDir),
  };
}

/** The project's identity, if its store may also hold other projects' runs, as a stack or a folder outside the project does. */
export function identityIfShared({ project, isCloud }: Place): string | undefined {
  return isCloud || !isInside(project.root, project.outputDir) ? identityOf(project) : undefined;
}

/** The place's backend, ready to run. `spare` is a worker that has loaded the project's bundle. */
export async function openBackend(place: Place, listener: Listener, spare?: Supervisor): Promise<Backend> {
  const { root, bundlesFolder, config } = place.project;
  const say = (text: string): void => notify(listener, text);
  if (place.on === 'local') return new PoolBackend(place.localStore, new LocalWorkers(root, bundlesFolder, spare));
  if (place.isCloud)
    return (await import('../../backends/aws/open-cloud.js')).openCloudBackend(
      place.stack,
      say,
      config.workers !== undefined,
    );
  const { HostWorkers } = await import('../../backends/ssh/host-workers.js');
  return new PoolBackend(place.localStore, new HostWorkers(config.hosts, root, say));
}

/** The place's store, to read from. Opening it starts and deploys nothing. */
export async function openStore({ isCloud, stack, localStore }: Place): Promise<Store> {
  return isCloud ? (await import('../../backends/aws/open-cloud.js')).openCloudStore(stack) : localStore;
}
