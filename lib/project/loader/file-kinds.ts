// What the loader does with a file, going by its path.

import { dirname, sep } from 'node:path';
import { distFile } from '../../base/dist-file.js';

/** In the order in which an import with no extension tries them. */
export const EXTENSIONS = ['.tsx', '.ts', '.jsx', '.js', '.mts', '.mjs', '.cts', '.cjs', '.json'];

const STYLES = /\.(css|scss|sass|less|styl|pcss)$/i;
const MEDIA = /\.(png|jpe?g|gif|svg|webp|avif|ico|bmp|tiff?|woff2?|ttf|otf|eot|mp[34]|webm|ogg|wav|flac|pdf)$/i;
const FORMAT_1_BUNDLE = /[0-9a-f]{64}[\\/]bundle\.mjs$/;
const COMBWALK = dirname(distFile('loader.mjs')) + sep;

export const isCode = (path: string): boolean => /\.([cm]?[jt]s|[jt]sx)$/.test(path);
export const needsCompiler = (path: string): boolean => /\.([cm]?ts|[jt]sx)$/.test(path);
export const isTypeScript = (path: string): boolean => /\.([cm]?ts|tsx)$/.test(path);
export const isWorkerScript = (path: string): boolean =>
  path === `${COMBWALK}start.cjs` || path === `${COMBWALK}worker.cjs`;

/** A file of the project, or of a workspace package that is linked into it. Installed packages are left to Node. */
export function isOwn(path: string): boolean {
  return !path.includes(`${sep}node_modules${sep}`) && !path.startsWith(COMBWALK) && !FORMAT_1_BUNDLE.test(path);
}

/** Whether the loader reads the file: code, JSON and text of the project's own, and TypeScript wherever it is. */
export function isHandled(path: string): boolean {
  return needsCompiler(path) || (isOwn(path) && (isCode(path) || /\.(json|txt)$/.test(path)));
}

/** An expression for what a style sheet or an image exports: each class's own name, or the file's path. */
export function inertValueOf(path: string): string | undefined {
  if (MEDIA.test(path)) return JSON.stringify(path);
  const isClassName = "typeof name === 'string' && !(name in plain) && name !== 'then' && name !== '__esModule'";
  return STYLES.test(path)
    ? `new Proxy({}, { get: (plain, name) => (${isClassName} ? name : plain[name]) })`
    : undefined;
}

/** Whether another test runner may load a file as code. */
export const isSourceOfRunner = (path: string): boolean => isCode(path) || /\.(py|vue|svelte)$/.test(path);
