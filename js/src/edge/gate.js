import { Core } from '../core.js';
import { SamlError, refusal } from '../error.js';
import { json, text } from '../instance.js';
import { MAX_BODY, readBody, rejoin } from './body.js';

/** @import { Config } from '../types.js' */

/**
 * @typedef {object} GateOptions
 * @property {WebAssembly.Module} module
 * @property {Config} config
 * @property {'enforce' | 'report'} [mode] `report` passes bad requests too, with a Wasaml-Refusal header.
 * @property {(request: Request, env: any) => Response | Promise<Response>} [origin] Where requests go on to; by default, `fetch`.
 */

/**
 * Stands before an identity provider, and refuses bad AuthnRequests. The module makes every decision.
 * @param {GateOptions} options
 * @returns {(request: Request, env?: any) => Promise<Response>}
 */
export function gate({ module, config, mode = 'enforce', origin = (request) => fetch(request) }) {
  /** @type {Core | undefined} */
  let core;

  /**
   * @param {string} target
   * @returns {Promise<Core | undefined>} The core, if it must see this request.
   */
  async function guardOf(target) {
    try {
      if (!core && mode !== 'enforce' && mode !== 'report') throw refusal('config_invalid', `mode is ${mode}`, 'Write enforce or report.');
      const current = (core ??= new Core(module, config ?? {}));
      return text((await current.call('guards', target))[0]) === 'true' ? current : undefined;
    } catch (error) {
      if (!(error instanceof SamlError) || error.code !== 'config_invalid') throw error;
      console.error(`wasaml: every SAML request will be refused: ${error.message}. ${error.hint}`);
      // With no trust, the module guards every path and refuses whatever carries a SAMLRequest.
      mode = 'enforce';
      return (core = new Core(module));
    }
  }

  /**
   * @param {Request} request
   * @returns {Promise<Request | Response>}
   */
  async function judge(request) {
    // CGI and its heirs read "_" as "-".
    const headers = new Headers([...request.headers].filter(([name]) => !/^wasaml[-_]/.test(name)));
    const { pathname, search } = new URL(request.url);
    const guard = await guardOf(pathname + search);
    if (!guard) return new Request(request, { headers, redirect: 'manual' });

    const { bytes, rest } = await readBody(request.body);
    const [answer] = await guard.call('gate', request.method, pathname + search,
      headers.get('Content-Type') ?? '', headers.get('Content-Encoding') ?? '', bytes.subarray(0, MAX_BODY + 1), mode);
    /** @type {{status: number, headers: Record<string, string>, body?: string}} */
    const decision = json(answer);
    if (decision.status !== 0) return new Response(decision.body, { status: decision.status, headers: decision.headers });
    for (const [name, value] of Object.entries(decision.headers)) headers.set(name, value);
    const body = request.body && (rest ? rejoin(bytes, rest) : bytes);
    return new Request(request, /** @type {RequestInit} */ ({ headers, body, redirect: 'manual', duplex: 'half' }));
  }

  return async (request, env) => {
    const outcome = await judge(request).catch(failClosed);
    return outcome instanceof Response ? outcome : origin(outcome, env);
  };
}

/**
 * Without the module's word we cannot tell what a request is, so it does not pass.
 * @param {unknown} error
 * @returns {Response}
 */
function failClosed(error) {
  const code = error instanceof SamlError ? error.code : 'body_invalid';
  console.error(`wasaml: a request was refused (${code}):`, error);
  return new Response(`This request could not be checked. Try again, and if it keeps happening give your administrator this code: ${code}\n`, {
    status: error instanceof SamlError ? 500 : 400,
    headers: { 'Content-Type': 'text/plain; charset=utf-8', 'Cache-Control': 'no-store', 'Wasaml-Refusal': code },
  });
}
