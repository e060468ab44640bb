import { refusal } from './error.js';

/** @typedef {URL | string | BufferSource | Response | WebAssembly.Module} ModuleSource */

/** The package's own module, compiled once. @type {WebAssembly.Module | undefined} */
let packaged;

/**
 * @param {URL | string} location
 * @returns {Promise<Response | BufferSource>}
 */
async function open(location) {
  // A variable, so that bundlers for browsers leave the import alone.
  const files = 'node:fs/promises';
  if (String(location).startsWith('file:')) return (await import(files)).readFile(new URL(location));
  return fetch(location);
}

/**
 * @param {ModuleSource} [source]
 * @returns {Promise<WebAssembly.Module>}
 */
export async function compile(source) {
  if (source === undefined) return (packaged ??= await compile(new URL('../wasaml.wasm', import.meta.url)));
  try {
    const found = typeof source === 'string' || source instanceof URL ? await open(source) : source;
    if (ArrayBuffer.isView(found) || found instanceof ArrayBuffer) return await WebAssembly.compile(/** @type {BufferSource} */ (found));
    if (found instanceof WebAssembly.Module || !(/** @type {unknown} */ (found) instanceof Response)) return found;
    const response = /** @type {Response} */ (found);
    if (!response.ok) throw new Error(`HTTP ${response.status}`);
    // Streaming needs the right type, which not every static server sends.
    if (response.headers.get('Content-Type') === 'application/wasm' && WebAssembly.compileStreaming) return await WebAssembly.compileStreaming(response);
    return await WebAssembly.compile(await response.arrayBuffer());
  } catch (cause) {
    throw refusal('module_invalid', 'Cannot load the module', "Pass wasaml.wasm as a URL, as bytes or compiled. A page's CSP must allow 'wasm-unsafe-eval'.", cause);
  }
}
