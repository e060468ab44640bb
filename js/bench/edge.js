// The budgets of a Worker, in workerd. CPU time comes from /proc, so this needs Linux.
import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { keys, moduleBytes, named } from '../test/helpers.js';
import { startWorker } from '../test/workerd.js';
import { median, report, timed } from './measure.js';

// /repeat calls the handler inside the Worker: the platform does not bill for HTTP either.
const script = `
import { api } from 'wasaml/edge'; import module from 'wasaml/wasaml.wasm'; import config from './trust.json';
let memory;
WebAssembly.Instance = new Proxy(WebAssembly.Instance, { construct(Instance, args) {
  const instance = new Instance(...args);
  memory = instance.exports.memory;
  return instance;
} });
const handler = api({ module, config, keys: (env) => env });
export default { async fetch(request, env) {
  if (request.url.endsWith('/idle')) return new Response('{}');
  const { times, target, headers, body } = await request.json();
  for (let i = 0; i < times; i++) {
    const response = await handler(new Request('https://sso.example.org' + target, { method: 'POST', headers, body }), env);
    const text = await response.text();
    if (!response.ok) return new Response(text, response);
  }
  return Response.json(memory.buffer.byteLength);
} };`;

async function repeat(worker, request, times) {
  const response = await fetch(`${worker.url}/repeat`, { method: 'POST', body: JSON.stringify({ ...request, times }) });
  assert.ok(response.ok, await response.clone().text());
  return (await response.json()) / 2 ** 20;
}

/** Milliseconds of CPU that every thread of our child processes has used. */
function workerdCPU() {
  const children = readFileSync(`/proc/self/task/${process.pid}/children`, 'utf8').trim().split(' ');
  const threads = children.flatMap((pid) => readdirSync(`/proc/${pid}/task`).map((thread) => `/proc/${pid}/task/${thread}/schedstat`));
  return threads.reduce((sum, file) => sum + parseInt(readFileSync(file, 'utf8')) / 1e6, 0);
}

const [validate, logout] = [named('http', 'ApiKey'), named('http', 'logout: loose fields')];
const signed = { ...validate, body: JSON.stringify({ authn_request_query: named('validate', 'signed as required').query }) };
report('module, gzip', gzipSync(moduleBytes(), { level: 9 }).length / 1e6, 'MB', 2.5);

const firsts = [];
for (let i = 0; i < 7; i++) {
  const worker = await startWorker(script, { bindings: keys });
  await (await fetch(`${worker.url}/idle`)).text();
  firsts.push(await timed(() => repeat(worker, validate, 1)));
  await worker.stop();
}
report('first request, elapsed', median(firsts), 'ms', 100);

const worker = await startWorker(script, { bindings: keys });
try {
  for (const [name, request, limit] of [['validate unsigned', validate, 1], ['validate RSA-2048', signed, 1], ['logout RSA-2048', logout, 3]]) {
    await repeat(worker, request, 2000);
    const before = workerdCPU();
    await repeat(worker, request, 2000);
    report(`warm ${name}, CPU`, (workerdCPU() - before) / 2000, 'ms', limit);
  }
  for (let done = 10_000; done <= 100_000; done += 10_000) {
    const size = await repeat(worker, validate, 10_000);
    if (done === 10_000 || done === 100_000) report(`module memory after ${done} more requests`, size, 'MiB', 32);
  }
} finally {
  await worker.stop();
}
