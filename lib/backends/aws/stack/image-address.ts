/** The parts of the address of an image in ECR. Any other text is taken for the folder of a Dockerfile. */
export function parseEcrImage(
  text: string,
): { account: string; region: string; repository: string; tagOrDigest: string } | undefined {
  const match =
    /^(\d{12})\.dkr\.ecr\.([a-z0-9-]+)\.[a-z.]+\/([\w./-]+)(?::([\w.-]+))?(?:@(sha256:[0-9a-f]{64}))?$/.exec(text);
  if (!match) return undefined;
  const [, account, region, repository, tag = 'latest', digest] = match;
  return { account, region, repository, tagOrDigest: digest ?? tag };
}
