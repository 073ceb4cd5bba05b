import { lstatSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/** The symbolic links through which files were found. A shipment holds each file at its real path, and these links. */
export class Links {
  /** The real path to which each link leads. */
  readonly targets = new Map<string, string>();
  private readonly realPaths = new Map<string, string>();

  /** Gives the real path of something that exists, and notes the links on the way to it. */
  follow(path: string): string {
    if (path === dirname(path)) return path;
    let real = this.realPaths.get(path);
    if (real === undefined) {
      real = join(this.follow(dirname(path)), basename(path));
      if (lstatSync(real).isSymbolicLink()) {
        this.targets.set(real, realpathSync(real));
        real = this.targets.get(real) as string;
      }
      this.realPaths.set(path, real);
    }
    return real;
  }
}
