import { readFileSync, readdirSync } from 'node:fs';
import { request as send } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { Miniflare, Response } from 'miniflare';
import { config, moduleBytes, path } from './helpers.js';

/** Stands behind a gate: it answers 200 with the body and the Wasaml headers that reached it. */
async function origin(request) {
  const seen = Object.fromEntries([...request.headers].filter(([name]) => name.startsWith('wasaml')));
  return new Response(await request.arrayBuffer(), { headers: { Seen: JSON.stringify(seen), 'Seen-Url': request.url } });
}

/** Runs a Worker in workerd, on loopback, with its imports resolved as wrangler would. */
export async function startWorker(script, { module = moduleBytes(), bindings, compatibilityDate = '2026-04-01', trust = config } = {}) {
  const sources = readdirSync(path('js/src'), { recursive: true }).filter((name) => name.endsWith('.js'));
  const contents = script.replace("'wasaml/edge'", "'./src/edge.js'").replace("'wasaml/wasaml.wasm'", "'./wasaml.wasm'").replace('trust.json', 'trust.js');
  const worker = new Miniflare({
    host: '127.0.0.1', port: 0, cf: false, compatibilityDate, bindings, outboundService: origin, handleRuntimeStdio: (...streams) => streams.forEach((s) => s.resume()),
    modulesRoot: '/worker',
    modules: [
      { type: 'ESModule', path: '/worker/worker.js', contents },
      { type: 'ESModule', path: '/worker/trust.js', contents: `export default ${JSON.stringify(trust)}` },
      { type: 'CompiledWasm', path: '/worker/wasaml.wasm', contents: module },
      ...sources.map((name) => ({ type: 'ESModule', path: `/worker/src/${name}`, contents: readFileSync(path(`js/src/${name}`), 'utf8') })),
    ],
  });
  return { url: (await worker.ready).origin, stop: () => worker.dispose() };
}

/** Sends a request exactly as given, where fetch would tidy the path and add headers. */
export function exchange(url, { method = 'GET', target, headers = {}, body }) {
  return new Promise((resolve, reject) => {
    const request = send(url, { method, path: target, headers, agent: false }, (response) =>
      buffer(response).then((bytes) => resolve({ status: response.statusCode, headers: response.headers, body: bytes.toString() }), reject));
    request.on('error', reject).end(body);
  });
}
