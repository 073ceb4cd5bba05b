// The app of cdk.json: `cdk deploy -c stack=staging -c settings='{"memoryMb":3008}'`.
import { App } from 'aws-cdk-lib';
import { DEFAULT_STACK } from '../lib/backends/aws/stack/deployment.js';
import { checkStackSettings } from '../lib/backends/aws/stack/stack-settings.js';
import { combwalkStack } from './stack.js';

const app = new App();
const given = app.node.tryGetContext('settings') ?? {};
const settings = checkStackSettings(
  typeof given === 'string' ? JSON.parse(given) : given,
  'the context value "settings"',
);
combwalkStack(app, app.node.tryGetContext('stack') ?? DEFAULT_STACK, settings);
