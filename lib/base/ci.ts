export function isCi(env: NodeJS.ProcessEnv = process.env): boolean {
  return [env.CI, env.BUILD_NUMBER].some((value) => value !== undefined && !['', '0', 'false'].includes(value));
}
