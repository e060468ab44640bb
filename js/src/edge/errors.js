// The refusals that are made before or after the module, in each API's shape.

/** @import { SamlError } from '../error.js' */

export const product = { 'X-Elastic-Product': 'Elasticsearch' };
const challenges = ['Basic realm="security", charset="UTF-8"', 'Bearer realm="security"', 'ApiKey'];

/** The status and Elasticsearch's type. Any other code is our own failure. @type {Record<string, [number, string]>} */
const kinds = {
  body_invalid: [400, 'parse_exception'],
  unauthenticated: [401, 'security_exception'],
  forbidden: [403, 'security_exception'],
  body_too_large: [413, 'content_too_long_exception'],
};

/**
 * @param {SamlError} error
 * @returns {Response}
 */
export function elasticError({ code, message, hint }) {
  const [status, type] = kinds[code] ?? [500, 'illegal_state_exception'];
  const cause = { type, reason: message, header: status === 401 ? { 'WWW-Authenticate': challenges } : undefined };
  /** @type {HeadersInit} */
  const headers = status === 401 ? challenges.map((challenge) => ['WWW-Authenticate', challenge]) : status === 403 ? {} : product;
  return Response.json({ error: { root_cause: [cause], ...cause, code, hint }, status }, { status, headers });
}

/**
 * @param {SamlError} error
 * @returns {Response}
 */
export function soffidError({ code, message, hint }) {
  const [status] = kinds[code] ?? [500];
  return Response.json({ detail: message, code, hint }, { status, headers: status === 401 ? { 'WWW-Authenticate': 'Basic realm="Soffid", charset=UTF_8' } : {} });
}

/**
 * @param {string} method
 * @param {string} path
 * @param {boolean} exists Whether the path is an endpoint's.
 * @param {string} hint
 * @returns {Response}
 */
export function routeError(method, path, exists, hint) {
  const soffid = path.startsWith('/webservice/');
  const headers = { ...(exists && { Allow: 'POST' }), ...(!soffid && product) };
  if (exists && method === 'OPTIONS') return new Response(null, { headers });
  const [status, code, message] = exists
    ? [405, 'method_not_allowed', `Incorrect HTTP method for uri [${path}] and method [${method}], allowed: [POST]`]
    : [soffid || (method === 'GET' && !path.startsWith('/_')) ? 404 : 400, 'route_unknown', `no handler found for uri [${path.slice(0, 200)}] and method [${method}]`];
  return Response.json(soffid ? { detail: message, code, hint } : { error: message, code, hint, status: exists ? status : undefined }, { status, headers });
}
