import { compile } from './compile.js';
import { Core } from './core.js';
import { refusal } from './error.js';
import { json } from './instance.js';
import { Signing, entropy } from './signing.js';

export { SamlError } from './error.js';
export { version } from './instance.js';

/** @typedef {import('./types.js').Check} Check */
/** @typedef {import('./types.js').Config} Config */
/** @typedef {import('./types.js').Finding} Finding */
/** @typedef {import('./types.js').InspectOptions} InspectOptions */
/** @typedef {import('./types.js').Keys} Keys */
/** @typedef {import('./types.js').Logout} Logout */
/** @typedef {import('./types.js').LogoutExpectation} LogoutExpectation */
/** @typedef {import('./types.js').LogoutRequest} LogoutRequest */
/** @typedef {import('./types.js').LogoutResponse} LogoutResponse */
/** @typedef {import('./types.js').Message} Message */
/** @typedef {import('./types.js').Problem} Problem */
/** @typedef {import('./types.js').Report} Report */
/** @typedef {import('./types.js').Validation} Validation */

/**
 * Every method rejects with a `SamlError`.
 * @typedef {object} Saml
 * @property {(query: string | URL, options?: {explain?: boolean}) => Promise<Validation>} validate Checks an AuthnRequest in a Redirect query or URL.
 * @property {(form: string, options?: {explain?: boolean}) => Promise<Validation>} validateForm Checks one in a POST form body.
 * @property {(request: LogoutRequest) => Promise<Logout>} logoutRequest Issues a signed LogoutRequest.
 * @property {(message: string | URL, expected: LogoutExpectation) => Promise<LogoutResponse>} validateLogoutResponse Checks a URL, a form body or a SOAP envelope.
 * @property {(input: import('./types.js').Data, options?: InspectOptions) => Promise<Report>} inspect Decodes and explains any SAML.
 * @property {Problem[]} warnings What is doubtful in the configuration.
 */

const MAX_BODY = 1 << 20;
const MAX_TRACE = 128 << 20;

/**
 * One byte past the limit is enough for the module to refuse, so no more is passed.
 * @param {unknown} value
 * @param {string} name
 * @param {number} [limit]
 * @returns {string | Uint8Array}
 */
function part(value, name, limit = Infinity) {
  if (typeof value === 'string' || value instanceof URL) return String(value).slice(0, limit + 1);
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, Math.min(value.byteLength, limit + 1));
  if (value instanceof ArrayBuffer) return part(new Uint8Array(value), name, limit);
  throw refusal('field_invalid', `${name} is neither text nor bytes`, 'Pass it as it was received, not parsed: a signature covers the very bytes.');
}

/**
 * @param {InspectOptions} options
 * @returns {(string | Uint8Array)[]}
 */
function inspectParts({ certificates, metadata, key, at }) {
  const parts = Object.entries({ certificate: certificates, metadata, key }).flatMap(([name, values]) =>
    [values].flat().flatMap((value) => (value ? [name, part(value, name)] : [])));
  if (at === undefined || at === null || at === '') return parts;
  // SAML's times are UTC, where JavaScript would take one without a zone as local.
  const time = new Date(typeof at === 'string' && /^\d{4}-\d\d-\d\d[T ][\d:.]+$/.test(at) ? `${at.replace(' ', 'T')}Z` : at);
  if (!(time.getUTCFullYear() >= 1 && time.getUTCFullYear() <= 9999)) {
    throw refusal('field_invalid', `${String(at).slice(0, 40)} is not a time`, 'Write a time such as 2030-01-31T12:00:00Z.');
  }
  return [...parts, 'at', time.toISOString()];
}

/**
 * Starts the module. Without a configuration it can only inspect.
 * @param {{config?: Config, keys?: Keys, module?: import('./compile.js').ModuleSource}} [options]
 * @returns {Promise<Saml>}
 */
export async function load({ config, keys = {}, module } = {}) {
  const core = new Core(await compile(module), config);
  const signing = new Signing(core);
  await core.call('version'); // so that a bad configuration fails here

  const validate = async (/** @type {unknown} */ query, /** @type {unknown} */ form, explain = false) =>
    json((await core.call('validate', part(query, 'The query', MAX_BODY), part(form, 'The form', MAX_BODY), explain ? 'explain' : ''))[0]);
  return {
    warnings: core.summary.warnings ?? [],
    validate: (query, options) => validate(query, '', options?.explain),
    validateForm: (form, options) => validate('', form, options?.explain),
    async logoutRequest(request) {
      const { body, id } = await signing.finish(await core.call('logout_prepare', part(JSON.stringify(request ?? {}), 'The request', MAX_BODY), entropy()), keys);
      return Object.defineProperty(json(body), 'id', { value: id });
    },
    async validateLogoutResponse(message, expected) {
      return json((await core.call('logout_response', part(message, 'The message', MAX_BODY), JSON.stringify(expected ?? {})))[0]);
    },
    async inspect(input, options = {}) {
      const parts = ['inspect', part(input, 'The input', MAX_TRACE), ...inspectParts(options)];
      // A private key goes only into an instance that is then dropped.
      return json((await (options.key ? core.callAlone(...parts) : core.call(...parts)))[0]);
    },
  };
}
