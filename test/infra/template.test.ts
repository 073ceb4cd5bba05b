import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import validateDefinition from 'asl-validator';
import { App, NestedStack, Stack } from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { Port, SecurityGroup, Vpc } from 'aws-cdk-lib/aws-ec2';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { AwsSolutionsChecks } from 'cdk-nag';
import { describe, expect, test } from 'vitest';
import { Combwalk } from '../../infra/index.js';
import { combwalkStack } from '../../infra/stack.js';
import { definition } from '../../infra/state-machine.js';
import { installLocalStack } from '../../lib/backends/aws/localstack/install.js';
import { mostEventsOfCall } from '../../lib/backends/aws/machine/history.js';
import { distFile } from '../../lib/base/dist-file.js';
import type { StackSettings } from '../../lib/project/config/aws-config-type.js';
import { combwalk, folderWith } from '../support/cloud-command.js';
import { decide } from './iam.js';

const KEY = 'arn:aws:kms:us-east-1:111122223333:key/1234abcd-12ab-34cd-56ef-1234567890ab';
const LAYER = 'arn:aws:lambda:us-east-1:111122223333:layer:chromium:3';
const EVERY_SETTING: StackSettings = {
  memoryMb: 3008,
  timeoutSeconds: 120,
  storageMb: 2048,
  architecture: 'x86_64',
  reservedConcurrency: 5,
  vpc: { id: 'vpc-0123abcd', subnetIds: ['subnet-0123abcd', 'subnet-4567abcd'], securityGroupIds: ['sg-0123abcd'] },
  layers: [LAYER],
  kmsKey: KEY,
  secrets: ['ssm:/staging/token', 'secretsmanager:staging/db#password'],
  retentionDays: 10,
  tags: { team: 'storage' },
  github: { repository: 'acme/volumes', subjects: ['pull_request'] },
};

const newApp = () => new App({ outdir: folderWith() });
function synthesise(settings: StackSettings) {
  const app = newApp();
  const stack = combwalkStack(app, 'combwalk', settings);
  return { app, stack, template: Template.fromStack(stack) };
}
const plain = synthesise({});
const full = synthesise(EVERY_SETTING);
const brought = synthesise({ bucket: 'shared-results', kmsKey: KEY });
const TAGGED = '111122223333.dkr.ecr.us-east-1.amazonaws.com/team/tests:v2';
const IN_ECR = `${TAGGED}@sha256:${'ab'.repeat(32)}`;
const pulled = synthesise({ image: IN_ECR });
const all = [plain, full, brought, pulled];

const propertiesOf = (template: Template, type: string) =>
  Object.values(template.findResources(type)).map((resource) => resource.Properties);
const statementsOf = (template: Template) =>
  ['AWS::IAM::Policy', 'AWS::IAM::ManagedPolicy']
    .flatMap((type) => propertiesOf(template, type))
    .flatMap((policy) => policy.PolicyDocument.Statement);

describe('outside checks', () => {
  const nag = (app: App) => new AwsSolutionsChecks(app).validateScope(app).violations.map(({ ruleName }) => ruleName);

  test('cdk-nag finds nothing that is not acknowledged with a reason', () => {
    for (const { app } of all) expect(nag(app)).toEqual([]);
    const careless = newApp();
    new Bucket(new Stack(careless, 'Careless'), 'Open');
    expect(nag(careless)).toContain('AwsSolutions-S10');
  });

  test('cfn-lint finds nothing', async () => {
    const broken = structuredClone(plain.template.toJSON());
    for (const { Properties } of Object.values<any>(broken.Resources)) Properties.Timeout &&= 9_000;
    const templates = [...all.map(({ template }) => template.toJSON()), broken];
    const files = Object.fromEntries(templates.map((template, index) => [`${index}.json`, JSON.stringify(template)]));
    // LocalStack depends on cfn-lint, so the same lock file pins it.
    const lint = join(await installLocalStack(() => {}), 'cfn-lint');
    // W3005: CDK also writes the dependencies that a reference implies.
    const args = ['--format', 'json', '--ignore-checks', 'W3005', '--', ...Object.keys(files)];
    const findings = JSON.parse(spawnSync(lint, args, { cwd: folderWith(files), encoding: 'utf8' }).stdout);
    expect(findings.filter((finding: any) => finding.Filename !== `${all.length}.json`)).toEqual([]);
    expect(findings).not.toEqual([]);
  }, 300_000);

  test('asl-validator accepts the state machine', () => {
    const arn = (name: string) => `arn:aws:lambda:us-east-1:111122223333:function:${name}`;
    const functions = { advance: arn('a'), serial: arn('s'), batch: arn('b') };
    const machine: any = definition({ partition: 'aws', bucket: 'runs', functions });
    expect(validateDefinition(machine).errorsText()).toBe('');
    machine.States.Serial.Next = 'Nowhere';
    expect(validateDefinition(machine).isValid).toBe(false);
  });
});

test('the state machine retries inactive functions and a failed read of the batches, and fits its history', () => {
  const { States }: any = definition({
    partition: 'aws',
    bucket: 'runs',
    functions: { advance: 'a', serial: 's', batch: 'b' },
  });
  const inline = States['Few segments'].ItemProcessor.States['Batch (inline)'];
  for (const { Retry } of [States.Serial, States.Segments.ItemProcessor.States.Batch, inline])
    expect(Retry[0].ErrorEquals).toEqual(
      expect.arrayContaining(['Lambda.ResourceNotReadyException', 'Lambda.EC2ThrottledException']),
    );
  expect(States.Segments.Retry).toMatchObject([{ ErrorEquals: ['States.ItemReaderFailed'] }]);
  // A new execution has room for several turns, even if each uses every retry.
  expect(3 * mostEventsOfCall(40)).toBeLessThan(24_000);
});

test('the package brings its own AWS SDK, and nothing under the AGPL', () => {
  const { dependencies } = JSON.parse(readFileSync(distFile('../package.json'), 'utf8'));
  expect(Object.keys(dependencies).filter((name) => /^@(aws-sdk|cloud-copilot)/.test(name))).toEqual([]);
  for (const name of ['main.cjs', 'runner.cjs', 'cdk.cjs'])
    expect(/require\("@aws-sdk/.test(readFileSync(distFile(name), 'utf8')), name).toBe(false);
  const notices = readFileSync(distFile('THIRD-PARTY-NOTICES.txt'), 'utf8');
  expect([notices.includes('@aws-sdk/client-s3'), notices.includes('AGPL')]).toEqual([true, false]);
});

describe('the defaults', () => {
  test('are what --on localstack deploys', () => {
    const { Resources } = structuredClone(plain.template.toJSON());
    for (const { Properties } of Object.values<any>(Resources)) delete Properties.Code;
    // The template is for LocalStack, which knows only this way to keep a bucket.
    for (const each of Object.values<any>(Resources))
      if (each.Type === 'AWS::S3::Bucket') each.DeletionPolicy = 'Retain';
    expect(JSON.parse(readFileSync(distFile('stack-template.json'), 'utf8')).Resources).toEqual(Resources);
  });

  test('come from the app of cdk.json too, which takes settings', () => {
    const outdir = folderWith();
    const [, script] = JSON.parse(readFileSync(distFile('../cdk.json'), 'utf8')).app.split(' ');
    const context = JSON.stringify({ stack: 'staging', settings: '{"memoryMb":512}' });
    const env = { ...process.env, CDK_OUTDIR: outdir, CDK_CONTEXT_JSON: context };
    expect(spawnSync(process.execPath, [script], { cwd: distFile('..'), env }).status).toBe(0);
    const template = Template.fromString(readFileSync(join(outdir, 'staging.template.json'), 'utf8'));
    expect(propertiesOf(template, 'AWS::Lambda::Function').map(({ MemorySize }) => MemorySize)).toEqual([
      1769, 512, 512,
    ]);
  });

  test('fit a new account, and cost nothing while idle', () => {
    const types = Object.values<any>(plain.template.toJSON().Resources).map(({ Type }) => Type.split('::')[1]);
    expect([...new Set(types)].sort()).toEqual(['Events', 'IAM', 'Lambda', 'Logs', 'S3', 'SSM', 'StepFunctions']);
    for (const lambda of propertiesOf(plain.template, 'AWS::Lambda::Function')) {
      expect(lambda).toMatchObject({ Architectures: ['arm64'], MemorySize: 1769 });
      expect(lambda.ReservedConcurrentExecutions).toBeUndefined();
    }
  });

  test('hold no wildcard that AWS does not force', () => {
    const statements = statementsOf(plain.template);
    expect(statements.flatMap(({ Action }) => Action).filter((action) => action.includes('*'))).toEqual([]);
    const anywhere = statements.filter(({ Resource }) => [Resource].flat().includes('*'));
    expect(anywhere.map(({ Action }) => Action)).toEqual(['lambda:GetAccountSettings']);
  });

  test('keep a bundle longer than any run that names it, and the bucket longer than the stack', () => {
    const [bucket] = Object.values(plain.template.findResources('AWS::S3::Bucket'));
    const rules: any[] = bucket.Properties.LifecycleConfiguration.Rules;
    const days = Object.fromEntries(rules.map((rule) => [rule.Prefix, rule.ExpirationInDays]));
    expect(days).toMatchObject({ 'runs/': 30, 'bundles/': 60 });
    expect(bucket.DeletionPolicy).toBe('RetainExceptOnCreate');
  });
});

describe('settings', () => {
  test('reach the functions that run test code, and leave Advance free', () => {
    const [advance, serial, batch] = propertiesOf(full.template, 'AWS::Lambda::Function');
    for (const lambda of [serial, batch]) {
      expect(lambda).toMatchObject({
        MemorySize: 3008,
        Timeout: 120,
        EphemeralStorage: { Size: 2048 },
        Architectures: ['x86_64'],
        Layers: [LAYER],
        VpcConfig: { SubnetIds: ['subnet-0123abcd', 'subnet-4567abcd'], SecurityGroupIds: ['sg-0123abcd'] },
        Tags: [{ Key: 'team', Value: 'storage' }],
      });
    }
    const reserved = [advance, serial, batch].map((lambda) => lambda.ReservedConcurrentExecutions);
    expect([advance.VpcConfig, reserved]).toEqual([undefined, [undefined, undefined, 5]]);
    expect(propertiesOf(full.template, 'AWS::Logs::LogGroup')[0].RetentionInDays).toBe(14);
    expect(JSON.stringify(propertiesOf(full.template, 'AWS::S3::Bucket')[0].BucketEncryption)).toContain(KEY);
  });

  test("confine the stack to its own folder of the user's bucket", () => {
    expect(propertiesOf(brought.template, 'AWS::S3::Bucket')).toEqual([]);
    const objects = statementsOf(brought.template).filter(({ Action }) => /^s3:\w+Object/.test(Action));
    expect(objects.length).toBeGreaterThan(5);
    for (const resource of objects.flatMap(({ Resource }) => Resource)) {
      expect(JSON.stringify(resource)).toContain('shared-results/combwalk/combwalk/');
    }
  });

  test('need no lookup for a VPC, keep the provider for GitHub, and warn of too little memory', () => {
    const app = newApp();
    const env = { account: '111122223333', region: 'us-east-1' };
    const stack = combwalkStack(app, 'combwalk', { vpc: EVERY_SETTING.vpc, memoryMb: 128 }, { env });
    expect(app.synth().manifest.missing).toBeUndefined();
    Annotations.fromStack(stack).hasWarning('*', Match.stringLikeRegexp('128 MB leaves'));
    Annotations.fromStack(plain.stack).hasNoWarning('*', Match.stringLikeRegexp('MB leaves'));
    full.template.hasResource('AWS::IAM::OIDCProvider', { DeletionPolicy: 'RetainExceptOnCreate' });
  });

  test('give test code an image, from ECR or from the Dockerfile that init writes', async () => {
    const folder = folderWith();
    expect((await combwalk(['init', '--image'], {}, folder)).stdout).toContain('Wrote combwalk-image/Dockerfile');
    const built = synthesise({ image: join(folder, 'combwalk-image') });
    for (const { template } of [pulled, built]) {
      const kinds = propertiesOf(template, 'AWS::Lambda::Function').map((each) => [
        each.PackageType,
        each.Runtime,
        each.ImageConfig?.Command,
      ]);
      expect(kinds).toEqual([
        [undefined, 'nodejs24.x', undefined],
        ['Image', undefined, ['handlers.serial']],
        ['Image', undefined, ['handlers.batch']],
      ]);
    }
    expect(JSON.stringify(propertiesOf(pulled.template, 'AWS::Lambda::Function')[2].Code)).toMatch(
      /111122223333.dkr.ecr.us-east-1.*team\/tests@sha256:abab/,
    );
    const { dockerImages } = JSON.parse(readFileSync(join(built.app.outdir, 'combwalk.assets.json'), 'utf8'));
    expect(Object.values(dockerImages)).toMatchObject([
      { source: { platform: 'linux/arm64', dockerBuildContexts: { combwalk: distFile('functions') } } },
    ]);
    expect(() => synthesise({ image: folder })).toThrow('neither a folder with a Dockerfile nor an address in ECR');
    expect(() => synthesise({ image: TAGGED })).toThrow(/has no digest.*imageTag=v2/s);
    expect(() => synthesise({ image: IN_ECR, layers: [LAYER] })).toThrow('no layers');
  });

  test('let Lambda make network interfaces, but not test code', async () => {
    const statements = statementsOf(full.template).filter(({ Action }) => `${Action}`.startsWith('ec2:'));
    const need = {
      action: 'ec2:DeleteNetworkInterface',
      resource: 'arn:aws:ec2:us-east-1:000000000000:network-interface/eni-1',
    };
    const context = { 'lambda:SourceFunctionArn': 'arn:aws:lambda:us-east-1:000000000000:function:batch' };
    expect([await decide(need, statements), await decide({ ...need, context }, statements)]).toEqual([
      'Allowed',
      'ExplicitlyDenied',
    ]);
  });

  test('limit the GitHub role to one repository', () => {
    const trusts = propertiesOf(full.template, 'AWS::IAM::Role').map((role) => role.AssumeRolePolicyDocument);
    expect(trusts.flatMap(({ Statement }) => Statement[0].Condition ?? [])).toEqual([
      {
        StringEquals: { 'token.actions.githubusercontent.com:aud': 'sts.amazonaws.com' },
        StringLike: { 'token.actions.githubusercontent.com:sub': ['repo:acme/volumes:pull_request'] },
      },
    ]);
    for (const repository of ['acme/*', 'acme', 'https://github.com/acme/volumes']) {
      expect(() => synthesise({ github: { repository } })).toThrow('not one repository');
    }
  });

  test('let several runners share an app, each under its name and with its own network rules', () => {
    const stack = new Stack(newApp(), 'Shop');
    const vpc = new Vpc(stack, 'Network');
    new Combwalk(stack, 'First');
    const second = new Combwalk(stack, 'Second', { name: 'private', vpc });
    new SecurityGroup(stack, 'Database', { vpc }).connections.allowFrom(second, Port.POSTGRES);
    const template = Template.fromStack(stack);
    const names = propertiesOf(template, 'AWS::SSM::Parameter').map(({ Name }) => Name);
    expect(names).toEqual(['/combwalk/stacks/Shop', '/combwalk/stacks/private']);
    expect(propertiesOf(template, 'AWS::EC2::SecurityGroupIngress')).toMatchObject([{ FromPort: 5432 }]);
    expect(() => new Combwalk(new NestedStack(stack, 'Inner'), 'Third')).toThrow('Give Combwalk a `name`');
  });
});
