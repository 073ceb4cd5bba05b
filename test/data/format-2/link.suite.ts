import { fixture, suite } from 'combwalk';

const db = fixture({ scope: 'epoch', setup: () => ({ set: (_mode: string) => {} }) });

export const link = suite('link')
  .use({ db })
  .serial('mode', ['fast'], (mode, context) => context.db.set(mode));
