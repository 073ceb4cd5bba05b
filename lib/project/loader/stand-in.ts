/** How a module begins that the loader gives to `import` in the place of a file which `require` loads. */
export const STAND_IN_START = "import Module from 'node:module'; const whole = Module._load(";

/** Such a module has the file's URL, but none of its code. */
export const isStandIn = (text: string): boolean => text.startsWith(STAND_IN_START);
