import { createRequire } from 'node:module';
import type { MochaClass } from './mocha-types.js';

const exported = createRequire(import.meta.url)(process.env.COMBWALK_MOCHA_FOLDER as string);

/** The project's own Mocha, which is an ES module from 12 on. */
export const mochaClass: MochaClass = exported.default ?? exported;
