import { refusal } from '../error.js';
import { text } from '../instance.js';
import { fromBase64 } from '../signing.js';

/** @import { Account } from '../core.js' */

/**
 * Compares with every candidate, and every digit, so that the time says nothing.
 * @param {Account[]} candidates
 * @param {string} key
 * @returns {Promise<Account | undefined>}
 */
async function withKey(candidates, key) {
  const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(key)));
  const hex = Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join('');
  const matching = candidates.filter((account) => {
    const wanted = (account.api_key_sha256 ?? '').toLowerCase();
    let difference = wanted.length ^ hex.length;
    for (let i = 0; i < hex.length; i++) difference |= hex.charCodeAt(i) ^ wanted.charCodeAt(i);
    return difference === 0;
  });
  return key ? matching[0] : undefined;
}

/**
 * @param {string} encoded
 * @returns {string[]} The name and the secret, or nothing.
 */
function pair(encoded) {
  try {
    return /^([^:]*):(.*)$/s.exec(text(fromBase64(encoded)))?.slice(1) ?? [];
  } catch {
    return [];
  }
}

/**
 * Checks an API key. Passwords are never accepted: bcrypt costs more CPU than the edge allows.
 * @param {Account[]} accounts
 * @param {string} header
 * @param {string} path
 * @returns {Promise<Account>}
 */
export async function authenticate(accounts, header, path) {
  const [, scheme, value] = /^(Basic|ApiKey|Bearer)(?: +(.*))?$/i.exec(header) ?? [];
  const kind = scheme?.toLowerCase();
  const [name, secret = ''] = kind === 'bearer' ? ['', value] : pair(value ?? '');
  const account = await withKey(accounts.filter((candidate) => kind === 'bearer' || (kind === 'apikey' && candidate.name === name)), secret);
  if (account) return account;
  const problem = !kind ? 'missing authentication credentials' : name ? `unable to authenticate user [${name.slice(0, 100)}]` : 'unable to authenticate with provided credentials';
  throw refusal('unauthenticated', `${problem} for REST request [${path}]`,
    "Send an account's API key in the Authorization header, as ApiKey or Bearer, or to the Go host its password as Basic.");
}

/**
 * @param {Account} account
 * @param {string} privilege
 * @returns {void}
 */
export function authorize(account, privilege) {
  if (account.privileges?.some((granted) => granted === privilege || (granted.endsWith('*') && privilege.startsWith(granted.slice(0, -1))))) return;
  throw refusal('forbidden', `action [${privilege}] is unauthorized for user [${account.name}], this action is granted by the cluster privileges [${privilege}]`,
    `Add ${privilege} to the account's privileges.`);
}
