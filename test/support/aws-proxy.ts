import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, request, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import {
  GetFunctionConfigurationCommand,
  LambdaClient,
  UpdateFunctionConfigurationCommand,
  waitUntilFunctionUpdated,
} from '@aws-sdk/client-lambda';
import { endpoint, type LocalStack } from './localstack.js';

export interface AwsRequest {
  /** As signed: `s3`, `states`, `lambda`, `ssm`… */
  service: string;
  accessKey: string;
  method: string;
  url: URL;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export type Fault =
  /** An error in the service's own format; LocalStack never sees the request. */
  | { status: number; code: string; message?: string }
  /** An answer in place of LocalStack's. */
  | { json: object }
  /** The connection is cut before the request, after LocalStack carried it out, or half way through the reply. */
  | 'drop request'
  | 'drop reply'
  | 'cut reply'
  | 'hang';

/** A loopback proxy in front of LocalStack. It records each request, and lets `fault` spoil some. */
export async function awsProxy(fault: (call: AwsRequest) => Fault | undefined | false = () => undefined) {
  const calls: AwsRequest[] = [];
  const server = createServer(async (incoming, response) => {
    const { method = '', headers } = incoming;
    const [, accessKey = '', service = ''] =
      /Credential=(\w+)\/\d+\/[\w-]+\/(\w+)/.exec(`${headers.authorization}`) ?? [];
    const body = await buffer(incoming).catch(() => undefined);
    if (!body) return;
    const call = { service, accessKey, method, headers, body, url: new URL(incoming.url as string, endpoint) };
    if (service) calls.push(call);
    const chosen = service && fault(call);
    if (chosen === 'hang') return;
    if (chosen === 'drop request') return response.destroy();
    if (typeof chosen === 'object' && 'json' in chosen) return response.end(JSON.stringify(chosen.json));
    if (typeof chosen === 'object') return refuse(response, service, chosen);

    const { expect: _, ...forwarded } = headers;
    const upstream = request(call.url, { method, headers: forwarded }, async (reply) => {
      const bytes = await buffer(reply).catch(() => undefined);
      if (!bytes || chosen === 'drop reply') return response.destroy();
      response.writeHead(reply.statusCode as number, reply.headers);
      if (chosen === 'cut reply') response.write(bytes.subarray(0, bytes.length >> 1), () => response.destroy());
      else response.end(bytes);
    });
    upstream.on('error', () => response.destroy()).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => server.close().closeAllConnections();
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, calls, close };
}

function refuse(
  response: ServerResponse,
  service: string,
  { status, code, message = 'Injected' }: { status: number; code: string; message?: string },
) {
  response.writeHead(status, { 'x-amzn-errortype': code });
  response.end(
    service === 's3'
      ? `<Error><Code>${code}</Code><Message>${message}</Message></Error>`
      : JSON.stringify({ __type: code, message }),
  );
}

/** Adds variables to one function of a test's own stack. With AWS_ENDPOINT_URL, its calls go through a proxy. */
export async function setFunctionVariables(
  { connection, deployment }: Pick<LocalStack, 'connection' | 'deployment'>,
  stage: 'advance' | 'serial' | 'batch',
  variables: Record<string, string>,
) {
  const client = connection.client(LambdaClient);
  const FunctionName = deployment.functions[stage];
  const { Environment } = await client.send(new GetFunctionConfigurationCommand({ FunctionName }));
  const Variables = { ...Environment?.Variables, ...variables };
  await client.send(new UpdateFunctionConfigurationCommand({ FunctionName, Environment: { Variables } }));
  await waitUntilFunctionUpdated({ client, minDelay: 0.2, maxDelay: 0.5, maxWaitTime: 60 }, { FunctionName });
}
