// Runs the module away from the page's thread, so that a large trace cannot freeze it.

import { compile } from '../src/compile.js';
import { SamlError, load } from '../src/index.js';

/** @import { LogoutRequest, Saml } from '../src/index.js' */

/** @typedef {string | File} Source */
/** @typedef {{input: Source, metadata: Source[], certificates: Source[], key: Source[], at: string}} InspectJob */
/** @typedef {{request: LogoutRequest, issuer: string, url: string, key: string, certificate: string}} LogoutJob */

/** @returns {Promise<WebAssembly.Module>} */
async function download() {
  const response = await fetch(new URL('../wasaml.wasm', import.meta.url));
  if (!response.ok || !response.body) return compile(response);
  let loaded = 0;
  const counted = response.body.pipeThrough(new TransformStream({
    transform(chunk, controller) {
      postMessage({ loaded: (loaded += chunk.length) });
      controller.enqueue(chunk);
    },
  }));
  return compile(new Response(counted, { headers: { 'Content-Type': 'application/wasm' } }));
}

const module = download();

/** The last configuration, which is kept while it stays the same. @type {{config?: string, saml: Saml} | undefined} */
let current;

/**
 * @param {string} [config]
 * @returns {Promise<Saml>}
 */
async function samlFor(config) {
  if (!current || current.config !== config) current = { config, saml: await load({ module: await module, config }) };
  return current.saml;
}

/**
 * No more is read than the largest limit and a byte, which the module then refuses by name.
 * @param {Source} source
 * @returns {Promise<string | ArrayBuffer>}
 */
const read = async (source) => (typeof source === 'string' ? source : source.slice(0, (256 << 20) + 1).arrayBuffer());

const jobs = {
  /** @param {InspectJob} job */
  async inspect({ input, metadata, certificates, key, at }) {
    let config;
    const documents = [];
    for (const source of metadata) {
      const blob = new Blob([source]);
      if (/^\s*\{/.test(await blob.slice(0, 64).text())) config = await blob.text();
      else documents.push(await read(source));
    }
    const options = { metadata: documents, certificates: await Promise.all(certificates.map(read)), key: key[0] && (await read(key[0])), at };
    return (await samlFor(config)).inspect(await read(input), options);
  },

  /** @param {LogoutJob} job */
  async logout({ request, issuer, url, key, certificate }) {
    if (!isSecureContext) {
      throw new SamlError({ code: 'signing_failed', message: 'Browsers sign only on a secure page', hint: 'Open this page over HTTPS, or from localhost.' });
    }
    const config = { version: 1, logout: {
      service_providers: [{ name: request.serviceProviderName, entity_id: issuer, certificate, key }],
      identity_providers: [{ entity_id: request.identityProvider, slo: { [request.binding ?? 'post']: url } }],
    } };
    const saml = await load({ module: await module, config });
    const { http } = await saml.logoutRequest({ ...request, render: true });
    const sent = http?.headers.Location ?? http?.body ?? '';
    return { http, sent, report: await saml.inspect(sent) };
  },

  /** @param {string} sample Inspecting it compiles the code that the first real message will need. */
  async start(sample) {
    await (await samlFor()).inspect(sample);
  },
};

/** @typedef {typeof jobs} Jobs */

addEventListener('message', async (/** @type {MessageEvent<{id: number, name: keyof Jobs, job: any}>} */ { data: { id, name, job } }) => {
  try {
    postMessage({ id, result: await jobs[name](job) });
  } catch (error) {
    const { code, message, hint } = error instanceof SamlError ? error : { code: '', message: String(error), hint: 'Open the file again, or reload the page.' };
    postMessage({ id, error: { code, message, hint } });
  }
});
