import { checkSettings, oneOf, type Rules, wholeNumber } from '../../../base/settings.js';
import * as is from '../../../base/value-tests.js';
import type { StackSettings } from '../../../project/config/aws-config-type.js';
import { parseSecretReference } from './secret-reference.js';

const VPC_KEYS = {
  id: is.matching(/^vpc-\w+$/),
  subnetIds: is.arrayOf(is.matching(/^subnet-\w+$/), 1),
  securityGroupIds: is.arrayOf(is.matching(/^sg-\w+$/), 1),
};
const GITHUB_KEYS = { repository: is.string, subjects: is.arrayOf(is.string, 1), providerArn: is.matching(/^arn:/) };

const RULES: Rules<keyof StackSettings> = {
  memoryMb: wholeNumber(128, 10_240),
  timeoutSeconds: wholeNumber(10, 900),
  storageMb: wholeNumber(512, 10_240),
  architecture: oneOf(['arm64', 'x86_64'], '"arm64" or "x86_64"'),
  reservedConcurrency: wholeNumber(1, 1_000_000),
  vpc: [
    is.objectWith(VPC_KEYS, ['id', 'subnetIds']),
    '{ id: "vpc-…", subnetIds: ["subnet-…"] }, with or without securityGroupIds: ["sg-…"]',
  ],
  layers: [is.arrayOf(is.matching(/^arn:.+:layer:.+:\d+$/)), 'an array of the ARNs of layer versions'],
  image: [is.matching(/\S/), 'the folder of a Dockerfile, or the address of an image in ECR'],
  bucket: [is.matching(/^[a-z0-9][a-z0-9.-]+$/), "a bucket's name"],
  kmsKey: [is.matching(/^arn:.+:key\/.+$/), "a key's ARN, not an alias"],
  secrets: [is.arrayOf(is.string), 'an array of strings'],
  retentionDays: wholeNumber(1, 3_650),
  tags: [(value) => is.object(value) && Object.values(value).every(is.string), 'an object of strings'],
  github: [
    is.objectWith(GITHUB_KEYS, ['repository']),
    '{ repository: "owner/name" }, with or without subjects and providerArn',
  ],
};

/** `owner` names the settings in messages. */
export function checkStackSettings(settings: StackSettings, owner: string): StackSettings {
  checkSettings(settings, RULES, { owner });
  for (const reference of settings.secrets ?? []) parseSecretReference(reference);
  return settings;
}
