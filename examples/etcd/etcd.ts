// One key of etcd, through its JSON gateway, and a model of that key.

import type { Model } from 'combwalk';

type Node = { address: { client: string } };
const base64 = (value: unknown): string => btoa(String(value));
const key = base64('register');

async function call(
  node: Node,
  method: string,
  body: object,
): Promise<{ kvs?: { value: string }[]; succeeded?: true }> {
  const request = { method: 'POST', body: JSON.stringify(body), signal: AbortSignal.timeout(300) };
  const reply = await fetch(`http://${node.address.client}/v3/kv/${method}`, request);
  if (!reply.ok) throw new Error(await reply.text());
  return (await reply.json()) as object;
}

export const put = async (node: Node, value: number) => void (await call(node, 'put', { key, value: base64(value) }));

export async function get(node: Node, read: string): Promise<number | null> {
  const { kvs } = await call(node, 'range', { key, serializable: read === 'serializable' });
  return kvs ? Number(atob(kvs[0].value)) : null;
}

export async function cas(node: Node, from: number, to: number): Promise<boolean> {
  const compare = [{ key, target: 'VALUE', value: base64(from) }];
  return (
    (await call(node, 'txn', { compare, success: [{ requestPut: { key, value: base64(to) } }] })).succeeded === true
  );
}

export const register: Model<number | null> = {
  initial: null,
  apply(state, { action, option }) {
    if (action !== 'cas') return action === 'put' ? { state: option } : { state, result: state };
    return state === option[0] ? { state: option[1], result: true } : { state, result: false };
  },
};
