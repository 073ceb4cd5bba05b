export { Combwalk } from './combwalk.js';
export type { CombwalkProps, GitHubProps } from './props.js';
