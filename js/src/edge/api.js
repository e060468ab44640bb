import { Core } from '../core.js';
import { SamlError, refusal } from '../error.js';
import { text } from '../instance.js';
import { Signing, entropy } from '../signing.js';
import { authenticate, authorize } from './accounts.js';
import { readBody } from './body.js';
import { elasticError, product, routeError, soffidError } from './errors.js';

/** @import { Account } from '../core.js' */
/** @import { Bytes } from '../instance.js' */
/** @import { Config, Keys } from '../types.js' */

const VALIDATE = '/_idp/saml/validate';
const LOGOUT = '/webservice/federation/rest/generate-saml-logout-request';

/**
 * @typedef {object} ApiOptions
 * @property {WebAssembly.Module} module
 * @property {Config} config
 * @property {Keys | ((env: any) => Keys)} [keys] A function gets the Worker's `env`, where its secrets are.
 */

/** @typedef {{core: Core, signing: Signing}} Service */

/**
 * Serves both endpoints as the Go host does, for accounts with API keys.
 * @param {ApiOptions} options
 * @returns {(request: Request, env?: any) => Promise<Response>}
 */
export function api({ module, config, keys = {} }) {
  /** @type {Service | undefined} */
  let service;

  return async (request, env) => {
    const url = new URL(request.url);
    const path = url.pathname.replace(/\/$/, '');
    const exists = path === VALIDATE || path === LOGOUT;
    if (!exists || request.method !== 'POST') return routeError(request.method, url.pathname, exists, `The API is POST ${VALIDATE} and POST ${LOGOUT}.`);
    let response;
    try {
      service ??= await start(module, config);
      const account = await authenticate(service.core.summary.accounts ?? [], request.headers.get('Authorization') ?? '', path);
      response = await (path === VALIDATE ? validate(service, account, request, url) : logout(service, account, request, typeof keys === 'function' ? keys(env) : keys));
    } catch (error) {
      if (!(error instanceof SamlError)) throw error;
      response = path === VALIDATE ? elasticError(error) : soffidError(error);
      if (response.status === 500) console.error(`wasaml: ${error.message} (${error.code}). ${error.hint}`);
    }
    const opaque = request.headers.get('X-Opaque-Id');
    if (opaque && path === VALIDATE) response.headers.set('X-Opaque-Id', opaque);
    return response;
  };
}

/**
 * @param {WebAssembly.Module} module
 * @param {Config} config
 * @returns {Promise<Service>}
 */
async function start(module, config) {
  try {
    const core = new Core(module, config ?? {});
    await core.call('version');
    return { core, signing: new Signing(core) };
  } catch (error) {
    if (!(error instanceof SamlError) || error.code !== 'config_invalid') throw error;
    // The caller is not known yet, so the details go to the log alone.
    console.error(`wasaml: ${error.message}. ${error.hint}`);
    throw refusal(error.code, 'The configuration is invalid', "Look in the Worker's log.");
  }
}

/**
 * @param {Request} request
 * @returns {Promise<Bytes>}
 */
async function bodyOf(request) {
  const read = async (/** @type {ReadableStream<Uint8Array> | null} */ stream) => {
    const { bytes, rest } = await readBody(stream).catch(() => {
      throw refusal('body_invalid', 'The body is cut short, too slow to arrive, or not the gzip that it claims to be', 'Send the whole body at once.');
    });
    if (rest) throw refusal('body_too_large', 'The body is larger than the limit of 1 MiB', 'Send a smaller request.');
    return bytes;
  };
  const bytes = await read(request.body);
  const encoding = request.headers.get('Content-Encoding')?.toLowerCase() || 'identity';
  if (encoding === 'identity' || bytes.length === 0) return bytes;
  if (encoding !== 'gzip' && encoding !== 'x-gzip') {
    throw refusal('body_invalid', `Content-Encoding [${encoding.slice(0, 40)}] is not supported`, 'Send the body as it is, or in gzip.');
  }
  return read(new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip')));
}

/**
 * @param {Bytes[]} answer
 * @param {Record<string, string>} [headers]
 * @returns {Response}
 */
const respond = ([status, type, body], headers) => new Response(body, { status: Number(text(status)), headers: { 'Content-Type': text(type), ...headers } });

/**
 * @param {Service} service
 * @param {Account} account
 * @param {Request} request
 * @param {URL} url
 * @returns {Promise<Response>}
 */
async function validate({ core }, account, request, url) {
  authorize(account, 'cluster:admin/idp/saml/validate');
  const { headers } = request;
  return respond(await core.call('http_validate', url.search.slice(1), headers.get('Content-Type') ?? '', headers.get('Accept') ?? '', await bodyOf(request)), product);
}

/**
 * @param {Service} service
 * @param {Account} account
 * @param {Request} request
 * @param {Keys} keys
 * @returns {Promise<Response>}
 */
async function logout({ core, signing }, account, request, keys) {
  authorize(account, 'federation:serviceProvider');
  const answer = await core.call('http_logout', request.headers.get('Content-Type') ?? '', await bodyOf(request), entropy());
  const [status, type, , , , ...pending] = answer;
  if (pending.length === 0) return respond(answer);

  const name = text(pending[0]);
  const signers = core.summary.signers ?? [];
  const nameOf = (/** @type {string} */ listed) => (signers.find((s) => s.name === listed) ?? signers.find((s) => s.entity_id === listed))?.name;
  if (account.service_providers && !account.service_providers.map(nameOf).includes(name)) {
    throw refusal('forbidden', `The account [${account.name}] may not log out for the service provider [${name}]`, "Add it to the account's service_providers.");
  }
  const { body, id } = await signing.finish(pending, keys);
  return respond([status, type, body], { 'Wasaml-Request-Id': id, 'Cache-Control': 'no-store' });
}
