import { SamlError, refusal } from './error.js';
import { text } from './instance.js';

/** @import { Core } from './core.js' */
/** @import { Bytes } from './instance.js' */
/** @import { Keys, Signer } from './types.js' */

/** @returns {Bytes} The randomness for one request's ID. */
export const entropy = () => crypto.getRandomValues(new Uint8Array(24));

/**
 * @param {string} base64
 * @returns {Bytes}
 */
export const fromBase64 = (base64) => Uint8Array.from(atob(base64), (c) => c.charCodeAt(0));

/**
 * @param {number} tag
 * @param {...Iterable<number>} contents
 * @returns {Bytes}
 */
function der(tag, ...contents) {
  const body = contents.flatMap((content) => [...content]);
  const size = body.length;
  return Uint8Array.from([tag, ...(size < 0x80 ? [size] : size < 0x100 ? [0x81, size] : [0x82, size >> 8, size & 0xff]), ...body]);
}

/**
 * WebCrypto reads only PKCS #8, which is PKCS #1 or SEC 1 behind the certificate's algorithm.
 * @param {string} pem
 * @param {Bytes} spki
 * @returns {Bytes}
 */
function toPKCS8(pem, spki) {
  const [, kind, body] = /-----BEGIN (RSA |EC |)PRIVATE KEY-----([^-]+)-----END/.exec(pem) ?? ['', '', pem];
  const key = fromBase64(body.replaceAll('\\n', ''));
  if (!kind) return key;
  const start = spki[1] < 0x80 ? 2 : 2 + (spki[1] & 0x7f);
  return der(0x30, [0x02, 1, 0], spki.subarray(start, start + 2 + spki[start + 1]), der(0x04, key));
}

/** The curves, by the size of their public keys. @type {Record<number, string>} */
const curves = { 91: 'P-256', 120: 'P-384', 158: 'P-521' };

/**
 * Makes a signer, which checks its first signature against the certificate.
 * @param {CryptoKey | string | Signer} key
 * @param {string} name
 * @param {string} algorithm
 * @param {Bytes} spki
 * @returns {Promise<Signer>}
 */
async function signerFor(key, name, algorithm, spki) {
  const isRSA = algorithm.startsWith('rsa');
  const parameters = { name: isRSA ? 'RSASSA-PKCS1-v1_5' : 'ECDSA', hash: algorithm.replace(/.*sha/, 'SHA-'), namedCurve: curves[spki.length] };
  if (typeof key === 'string') {
    try {
      key = await crypto.subtle.importKey('pkcs8', toPKCS8(key, spki), parameters, false, ['sign']);
    } catch (cause) {
      throw refusal('key_invalid', `Cannot read the key of ${name}`, "Give the certificate's private key as PEM, without a passphrase.", cause);
    }
  }
  const own = key;
  /** @type {Signer} */
  const sign = typeof own === 'function' ? own : (data) => crypto.subtle.sign(parameters, own, data);
  // A function may return ECDSA in DER, which WebCrypto cannot check.
  let checked = typeof own === 'function' && !isRSA;
  return async (data) => {
    const signature = new Uint8Array(await sign(data, algorithm));
    checked ||= await crypto.subtle.verify(parameters, await crypto.subtle.importKey('spki', spki, parameters, false, ['verify']), signature, data);
    if (!checked) {
      throw refusal('key_mismatch', `The key of ${name} does not make ${algorithm} signatures that its certificate verifies`,
        "Use the certificate's own key. Import an RSA CryptoKey with the hash that the identity provider wants.");
    }
    return signature;
  };
}

/** Signs pending logout requests, with keys that stay outside the module. */
export class Signing {
  /** @type {Map<string, {key: unknown, sign: Signer}>} */
  #signers = new Map();
  #core;

  /** @param {Core} core */
  constructor(core) {
    this.#core = core;
  }

  /**
   * @param {Bytes[]} pending
   * @param {Keys} keys
   * @returns {Promise<{body: Bytes, id: string}>}
   */
  async finish([namePart, algorithmPart, payload, state], keys) {
    const [name, algorithm] = [text(namePart), text(algorithmPart)];
    const info = this.#core.summary.signers?.find((signer) => signer.name === name);
    const key = (Object.hasOwn(keys, name) ? keys[name] : undefined) ?? this.#core.keys[name];
    if (!key || !info) throw refusal('key_missing', `Unable to find private key for service provider ${name}`, 'Add it to keys, under that name.');
    let signature;
    try {
      let known = this.#signers.get(`${algorithm} ${name}`);
      if (known?.key !== key) {
        known = { key, sign: await signerFor(key, name, algorithm, fromBase64(info.public_key)) };
        this.#signers.set(`${algorithm} ${name}`, known);
      }
      signature = new Uint8Array(await known.sign(payload, algorithm));
    } catch (cause) {
      throw cause instanceof SamlError ? cause : refusal('signing_failed', 'The request could not be signed', 'Check the key, and the service that holds it.', cause);
    }
    const [body, id] = await this.#core.call('logout_finish', state, signature);
    return { body, id: text(id) };
  }
}
