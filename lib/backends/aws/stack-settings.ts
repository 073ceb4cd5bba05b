import * as z from 'zod/mini';

const between = (least: number, most: number) => z.optional(z.int().check(z.gte(least), z.lte(most)));
const names = z.array(z.string().check(z.minLength(1)));

/** The settings of `combwalk deploy` and of the CDK app: those of the construct, as plain data. */
export const StackSettings = z.strictObject({
  memoryMb: between(128, 10_240),
  timeoutSeconds: between(10, 900),
  storageMb: between(512, 10_240),
  architecture: z.optional(z.enum(['arm64', 'x86_64'])),
  reservedConcurrency: between(1, 1_000_000),
  vpc: z.optional(
    z.strictObject({
      id: z.string(),
      subnetIds: names.check(z.minLength(1)),
      securityGroupIds: z.optional(names.check(z.minLength(1))),
    }),
  ),
  /** ARNs of layer versions. */
  layers: z.optional(names),
  /** The name of an existing bucket. */
  bucket: z.optional(z.string()),
  /** The ARN of an existing key. */
  kmsKey: z.optional(z.string()),
  /** Secrets that runs may read, besides those that the config declares. */
  secrets: z.optional(names),
  retentionDays: between(1, 3_650),
  tags: z.optional(z.record(z.string(), z.string())),
  github: z.optional(
    z.strictObject({
      repository: z.string(),
      subjects: z.optional(names.check(z.minLength(1))),
      providerArn: z.optional(z.string()),
    }),
  ),
});
export type StackSettings = z.infer<typeof StackSettings>;
