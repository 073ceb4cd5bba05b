import * as z from 'zod/mini';
import { UsageError } from '../../../base/errors.js';
import { suggest } from '../../../base/nearest.js';
import type { StackSettings } from '../../../config/aws-config-type.js';
import { parseSecretReference } from './secret-reference.js';

const between = (least: number, most: number): Rule => [
  z.int().check(z.gte(least), z.lte(most)),
  `a whole number from ${least} to ${most}`,
];
const matching = (pattern: RegExp) => z.string().check(z.regex(pattern));
const some = (item: z.ZodMiniType) => z.array(item).check(z.minLength(1));

type Rule = [schema: z.ZodMiniType, expected: string];

const RULES: Record<keyof StackSettings, Rule> = {
  memoryMb: between(128, 10_240),
  timeoutSeconds: between(10, 900),
  storageMb: between(512, 10_240),
  architecture: [z.enum(['arm64', 'x86_64']), '"arm64" or "x86_64"'],
  reservedConcurrency: between(1, 1_000_000),
  vpc: [
    z.strictObject({
      id: matching(/^vpc-\w+$/),
      subnetIds: some(matching(/^subnet-\w+$/)),
      securityGroupIds: z.optional(some(matching(/^sg-\w+$/))),
    }),
    '{ id: "vpc-…", subnetIds: ["subnet-…"] }, with or without securityGroupIds: ["sg-…"]',
  ],
  layers: [z.array(matching(/^arn:.+:layer:.+:\d+$/)), 'an array of the ARNs of layer versions'],
  bucket: [matching(/^[a-z0-9][a-z0-9.-]+$/), "a bucket's name"],
  kmsKey: [matching(/^arn:.+:key\/.+$/), "a key's ARN, not an alias"],
  secrets: [z.array(z.string()), 'an array of strings'],
  retentionDays: between(1, 3_650),
  tags: [z.record(z.string(), z.string()), 'an object of strings'],
  github: [
    z.strictObject({
      repository: z.string(),
      subjects: z.optional(some(z.string())),
      providerArn: z.optional(matching(/^arn:/)),
    }),
    '{ repository: "owner/name" }, with or without subjects and providerArn',
  ],
};

/** `where` names the settings in messages. */
export function checkStackSettings(settings: object, where: string): StackSettings {
  for (const [key, value] of Object.entries(settings)) {
    if (!Object.hasOwn(RULES, key)) {
      throw new UsageError(`${where} has an unknown key, "${key}".`, suggest(key, Object.keys(RULES)));
    }
    const [schema, expected] = RULES[key as keyof StackSettings];
    if (value !== undefined && !z.safeParse(schema, value).success) {
      throw new UsageError(`"${key}" in ${where} is not valid.`, `Make it ${expected}.`);
    }
  }
  for (const reference of (settings as StackSettings).secrets ?? []) parseSecretReference(reference);
  return settings;
}
