import { SamlError, refusal } from './error.js';
import { importsFor } from './imports.js';

/** The release that this glue belongs to. */
export const version = '0.1.0';
const ABI = 1;

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

/** @typedef {Uint8Array<ArrayBuffer>} Bytes */
/** @typedef {string | Uint8Array} Part */

/**
 * @param {Uint8Array} part
 * @returns {string}
 */
export const text = (part) => decoder.decode(part);

/**
 * @param {Uint8Array} part
 * @returns {any}
 */
export const json = (part) => JSON.parse(text(part));

/**
 * @typedef {object} Exports
 * @property {WebAssembly.Memory} memory
 * @property {() => void} _initialize
 * @property {() => number} [wasaml_abi]
 * @property {(size: number) => number} wasaml_alloc
 * @property {(unixMilli: bigint) => number} wasaml_call
 */

/** One running copy of the module. wasm/README.md has its calling convention. */
export class Instance {
  /** An instance that has trapped must not be used again. */
  trapped = false;
  #exports = /** @type {Exports} */ ({});
  #printed = '';

  /**
   * Starts at once where it can, so that concurrent callers do not each start their own.
   * @param {WebAssembly.Module} module
   * @returns {Instance | Promise<Instance>}
   */
  static start(module) {
    const hint = 'Use the wasaml.wasm that came with this package, and clear any cache that holds an older one.';
    if (!(module instanceof WebAssembly.Module) || !WebAssembly.Module.exports(module).some(({ name }) => name === 'wasaml_abi')) {
      throw refusal('module_invalid', 'The module is not a compiled wasaml.wasm', hint);
    }
    const instance = new Instance();
    const imports = importsFor(module, () => instance.#exports.memory.buffer, (line) => {
      if (instance.#printed.length < 200) instance.#printed += text(line);
    });
    const begin = (/** @type {WebAssembly.Instance} */ { exports }) => {
      instance.#exports = /** @type {any} */ (exports);
      instance.#guarded(() => instance.#exports._initialize());
      const abi = instance.#exports.wasaml_abi?.();
      const found = abi === ABI ? text(instance.call('version')[0]) : `ABI ${abi}`;
      if (found !== version) throw refusal('module_invalid', `This JavaScript is wasaml ${version}, but the module is ${found}`, hint);
      return instance;
    };
    try {
      return begin(new WebAssembly.Instance(module, imports));
    } catch (error) {
      // A browser's main thread allows a module of this size only the slow way.
      if (!(error instanceof RangeError)) throw error;
      return WebAssembly.instantiate(module, imports).then(begin);
    }
  }

  /** @returns {number} */
  get memorySize() {
    return this.#exports.memory.buffer.byteLength;
  }

  /**
   * @template T
   * @param {() => T} run
   * @returns {T}
   */
  #guarded(run) {
    try {
      return run();
    } catch (cause) {
      this.trapped = true;
      const reason = this.#printed.split('\n')[0] || String(cause);
      throw new SamlError({
        code: 'module_trapped',
        message: `The module stopped: ${reason}`,
        hint: 'Try again: the instance has been replaced. If it ran out of memory, use a smaller input; otherwise report the input as a bug.',
      }, cause);
    }
  }

  /**
   * @param {...Part} parts The operation's name, then its arguments.
   * @returns {Bytes[]}
   */
  call(...parts) {
    const [status, ...answer] = this.#guarded(() => this.#exchange(parts.map((part) => (typeof part === 'string' ? encoder.encode(part) : part))));
    if (text(status) !== 'ok') throw new SamlError(json(answer[0]));
    return answer;
  }

  /**
   * @param {Uint8Array[]} parts
   * @returns {Bytes[]}
   */
  #exchange(parts) {
    const { memory, wasaml_alloc: alloc, wasaml_call: call } = this.#exports;
    // Each call may grow the memory, which replaces its buffer.
    let at = alloc(parts.reduce((size, part) => size + 4 + part.length, 0)) >>> 0;
    const input = new Uint8Array(memory.buffer);
    let view = new DataView(memory.buffer);
    for (const part of parts) {
      view.setUint32(at, part.length, true);
      input.set(part, at + 4);
      at += 4 + part.length;
    }
    at = call(BigInt(Date.now())) >>> 0;
    const output = memory.buffer.slice(at + 4, at + 4 + new DataView(memory.buffer).getUint32(at, true));
    view = new DataView(output);
    const answer = [];
    for (at = 0; at < output.byteLength; at += 4 + answer[answer.length - 1].length) {
      answer.push(new Uint8Array(output, at + 4, view.getUint32(at, true)));
    }
    return answer;
  }
}
