// The way from this machine to AWS, for a network that has a proxy or its own certificate authority.

import { readFileSync } from 'node:fs';
import { type ClientRequest, Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import type { Duplex } from 'node:stream';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import { Agent, type AgentConnectOpts } from 'agent-base';
import { HttpProxyAgent } from 'http-proxy-agent';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { getProxyForUrl } from 'proxy-from-env';
import { messageOf, UsageError } from '../../base/errors.js';

const KEEP_ALIVE = { keepAlive: true, maxSockets: 50 };

/** An agent that follows HTTPS_PROXY, HTTP_PROXY, ALL_PROXY, NO_PROXY and AWS_CA_BUNDLE, if any of them asks for one. */
export function agentOfEnvironment(): HttpAgent | undefined {
  const { AWS_CA_BUNDLE: bundle, ...others } = process.env;
  const hasProxy = Object.entries(others).some(([name, value]) => value && /^(https?|all)_proxy$/i.test(name));
  if (!hasProxy && !bundle) return undefined;
  return new RoutingAgent(bundle ? readAuthorities(bundle) : undefined);
}

function readAuthorities(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new UsageError(`AWS_CA_BUNDLE cannot be read: ${messageOf(error)}`, 'Name a PEM file there, or unset it.');
  }
}

/** Hands each request to the agent for its route. */
class RoutingAgent extends Agent {
  private readonly agents = new Map<string, HttpAgent>();

  constructor(private readonly ca?: Buffer) {
    super();
  }

  connect(request: ClientRequest, { secureEndpoint }: AgentConnectOpts): HttpAgent {
    const proxy = getProxyForUrl(`${secureEndpoint ? 'https' : 'http'}://${request.getHeader('host')}`);
    const route = `${secureEndpoint} ${proxy}`;
    if (!this.agents.has(route)) this.agents.set(route, this.agentFor(proxy, secureEndpoint));
    return this.agents.get(route) as HttpAgent;
  }

  override destroy(): void {
    for (const agent of this.agents.values()) agent.destroy();
    super.destroy();
  }

  private agentFor(proxy: string, isSecure: boolean): HttpAgent {
    const { ca } = this;
    if (!proxy) return isSecure ? new HttpsAgent({ ...KEEP_ALIVE, ca }) : new HttpAgent(KEEP_ALIVE);
    if (!/^https?:/.test(proxy) || !URL.canParse(proxy)) {
      // The text is not shown: it may hold a password.
      throw new UsageError(
        'The proxy in HTTPS_PROXY, HTTP_PROXY or ALL_PROXY is not an HTTP or HTTPS address.',
        'Give one like http://proxy.example.com:3128.',
      );
    }
    const agent: Agent = isSecure
      ? new HttpsProxyAgent(proxy, { ...KEEP_ALIVE, ca })
      : new HttpProxyAgent(proxy, { ...KEEP_ALIVE, ca });
    const connect = agent.connect.bind(agent);
    const blameProxy = (what: string) =>
      Object.assign(new Error(`the proxy at ${new URL(proxy).host} ${what}`), { name: 'ProxyError' });
    agent.connect = async (request, options) => {
      // Without this, the library checks the certificate of an IP address against the name "localhost".
      const identify = (_: string, certificate: PeerCertificate) =>
        checkServerIdentity(options.host as string, certificate);
      let status = 200;
      request.once('proxyConnect', ({ statusCode }) => {
        status = statusCode;
      });
      const socket = await Promise.resolve(
        connect(request, Object.assign({ ca, checkServerIdentity: identify }, options)),
      ).catch((error) => {
        throw blameProxy(`cannot be reached (${messageOf(error)})`);
      });
      if (status === 200) return socket;
      // The library would pass the proxy's refusal on as the answer of AWS.
      (socket as Duplex).destroy();
      throw blameProxy(`refused a connection to ${options.host}, with status ${status}`);
    };
    return agent;
  }
}
