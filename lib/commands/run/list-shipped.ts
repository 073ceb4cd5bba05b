import { keyOfFile } from '../../base/file-key.js';
import { type TargetMachine, thisPlatform } from '../../base/platform.js';
import { workerVariables } from '../../base/run-variables.js';
import { describePlatform } from '../../project/shipping/binaries.js';
import { chooseShipment } from '../../project/shipping/choose-shipment.js';
import { bytesOf } from '../../project/shipping/shipment.js';
import type { Place } from '../inputs/place.js';
import type { Planned } from './planning.js';

export interface ShippedList {
  /** The platform for which native builds were chosen. */
  target: string;
  /** Largest first. A part is one of the project's files, or a whole package. */
  parts: {
    kind: 'file' | 'package';
    path: string;
    version?: string;
    files: number;
    bytes: number;
    /** The package runs on no target, and is only stored. */
    onlyForReplay?: boolean;
  }[];
  provided: string[];
  /** The files that stay behind because they look private. */
  private: string[];
  /** The other files that stay behind because git does not track them. */
  untracked: string[];
}

/** Says what a remote run of the plan would ship. It asks no host and no stack. */
export async function listShipped(
  { place, plan, variables, nodeArgs }: Planned,
  say: (text: string) => void,
): Promise<ShippedList> {
  const target = targetOf(place);
  const shipment = await chooseShipment(
    place.project,
    plan,
    { ...workerVariables(variables), nodeArgs },
    [target],
    say,
  );
  const { root, files, packages, provided, privateFiles, untrackedFiles, notices } = shipment;
  for (const notice of notices) say(notice);
  const parts: ShippedList['parts'] = [
    ...files.map(({ path, bytes }) => ({ kind: 'file' as const, path: keyOfFile(root, path), files: 1, bytes })),
    ...packages
      .filter((each) => each.files.length > 0)
      .map(({ package: { folder, manifest }, files, isForThisMachine }) => ({
        kind: 'package' as const,
        path: keyOfFile(root, folder),
        version: manifest.version,
        ...(isForThisMachine && { onlyForReplay: true }),
        files: files.length,
        bytes: bytesOf(files),
      })),
  ];
  return {
    target: describePlatform(target),
    parts: parts.sort((a, b) => b.bytes - a.bytes),
    provided,
    private: privateFiles.map((path) => keyOfFile(root, path)),
    untracked: untrackedFiles.map((path) => keyOfFile(root, path)),
  };
}

/** For AWS, the stack that the config would deploy. Otherwise this machine, which stands in for hosts. */
function targetOf({ on, project }: Place): TargetMachine {
  if (on !== 'aws') return { ...thisPlatform(), name: 'this machine' };
  const arch = project.config.aws?.deploy?.architecture === 'x86_64' ? 'x64' : 'arm64';
  return { name: "the stack's Lambda", os: 'linux', arch, libc: 'glibc' };
}
