// The functions that compiled decorators and `using` declarations call. It is built on its own.

/// <reference path="./untyped-modules.d.ts" />

import decorate from '@oxc-project/runtime/helpers/decorate';
import decorateMetadata from '@oxc-project/runtime/helpers/decorateMetadata';
import decorateParam from '@oxc-project/runtime/helpers/decorateParam';
import usingCtx from '@oxc-project/runtime/helpers/usingCtx';

export const helpers = {
  decorate,
  decorateMetadata,
  decorateParam,
  usingCtx,
  /** As `typeof`, but a class that an import cycle has not yet defined is `undefined`, as it is under CommonJS. */
  typeOf(read: () => unknown): string {
    try {
      return typeof read();
    } catch {
      return 'undefined';
    }
  },
};
