import { option, suite } from 'combwalk';

export const table = suite('table')
  .params([{ user: 'ann', seats: 1 }, { user: 'a,b', seats: 2 }, option({ user: 'bo', seats: 3 }, { id: 'named' })])
  .check('fits', ({ picks }) => picks.user !== 'ann');
