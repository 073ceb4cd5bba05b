// Test code may leave a stub on a global, on a function such as `Object.keys`, or on an export of a module of Node's. The
// worker's script therefore takes its own references to all of them when it starts.

const GLOBALS =
  `AbortController Array ArrayBuffer BigInt Boolean Buffer Date Error Float64Array Int32Array JSON Map Math Number
  Object Promise RangeError Reflect RegExp Set String TypeError Uint8Array WeakMap WeakRef WeakSet`.split(/\s+/);
/** The functions of these classes use `this`. */
const BOUND = ['Array', 'Buffer', 'Promise'];

const functions = GLOBALS.flatMap((owner) =>
  Object.entries(Object.getOwnPropertyDescriptors(globalThis[owner]))
    .filter(([, { value }]) => typeof value === 'function')
    .map(([key]) => ({ owner, path: `${owner}.${key}`, name: `__${owner}_${key}__` })),
);

/** For esbuild's `define`. A function whose text is run elsewhere must not call any of these. */
export const OWN_NAMES = Object.fromEntries(functions.map(({ path, name }) => [path, name]));

// Descriptors are copied, and not values, so that what Node loads on first use stays unloaded.
const OWN_MODULES = `require = ((load, copies, copy) => Object.assign(
  (name) => name.startsWith('node:') ? (copies[name] ??= copy(load(name))) : load(name),
  load,
))(require, {}, (loaded) =>
  typeof loaded === 'object' ? Object.create(Object.getPrototypeOf(loaded), Object.getOwnPropertyDescriptors(loaded)) : loaded);`;

/** Adds the references to a CommonJS script that was built with `OWN_NAMES`. */
export function withOwnBuiltIns(script) {
  const used = functions
    .filter(({ name }) => script.includes(name))
    .map(({ owner, path, name }) => `${name} = ${BOUND.includes(owner) ? `${path}.bind(${owner})` : path}`);
  const taken = `const { ${GLOBALS.join(', ')} } = globalThis, ${used.join(', ')};\n${OWN_MODULES}`;
  return script.replace(/^'use strict';\n/, (strict) => `${strict}${taken}\n`);
}
