import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { FileSystem, Stack } from 'aws-cdk-lib';
import { Repository } from 'aws-cdk-lib/aws-ecr';
import { Platform } from 'aws-cdk-lib/aws-ecr-assets';
import { type Architecture, Code, type FunctionProps, Handler, Runtime } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { parseEcrImage } from '../lib/backends/aws/stack/image-address.js';
import { distFile } from '../lib/base/dist-file.js';
import { UsageError } from '../lib/base/errors.js';

/** Returns a function that gives the settings with which a Lambda function runs one handler from the image. */
export function functionImage(
  scope: Construct,
  image: string,
  architecture: Architecture,
): (handler: string) => Partial<FunctionProps> {
  const codeOf = imageCode(scope, image, architecture);
  return (handler) => ({ code: codeOf([handler]), handler: Handler.FROM_IMAGE, runtime: Runtime.FROM_IMAGE });
}

function imageCode(scope: Construct, image: string, architecture: Architecture): (cmd: string[]) => Code {
  const inEcr = parseEcrImage(image);
  if (inEcr) {
    const { account, region, repository: repositoryName, tagOrDigest } = inEcr;
    if (!tagOrDigest.startsWith('sha256:')) {
      throw new UsageError(
        `The image ${JSON.stringify(image)} has no digest. Lambda would keep the old image when its tag moves to a new one.`,
        `End the address with @ and the digest that this prints: aws ecr describe-images --region ${region} --registry-id ${account} --repository-name ${repositoryName} --image-ids imageTag=${tagOrDigest} --query 'imageDetails[0].imageDigest' --output text`,
      );
    }
    const repositoryArn = Stack.of(scope).formatArn({
      service: 'ecr',
      account,
      region,
      resource: 'repository',
      resourceName: repositoryName,
    });
    const repository = Repository.fromRepositoryAttributes(scope, 'Images', { repositoryArn, repositoryName });
    return (cmd) => Code.fromEcrImage(repository, { tagOrDigest, cmd });
  }
  if (!existsSync(join(image, 'Dockerfile'))) {
    throw new UsageError(
      `The image ${JSON.stringify(image)} is neither a folder with a Dockerfile nor an address in ECR.`,
      'Write a Dockerfile with `combwalk init --image`, or give an address like ACCOUNT.dkr.ecr.REGION.amazonaws.com/NAME@sha256:DIGEST.',
    );
  }
  const handlers = distFile('functions');
  const build = {
    platform: Platform.custom(architecture.dockerPlatform),
    buildContexts: { combwalk: handlers },
    // Hash the handlers' contents and not their path, so that the image is rebuilt when they change, but not on every
    // new machine.
    extraHash: FileSystem.fingerprint(handlers),
    invalidation: { buildContexts: false },
  };
  return (cmd) => Code.fromAssetImage(image, { ...build, cmd });
}
