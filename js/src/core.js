import { refusal } from './error.js';
import { Instance, json } from './instance.js';

/** @import { Bytes, Part } from './instance.js' */
/** @import { Config, Keys, Problem } from './types.js' */

/** @typedef {{name: string, api_key_sha256?: string, privileges?: string[], service_providers?: string[]}} Account */
/** @typedef {{name: string, entity_id: string, public_key: string}} SignerInfo */
/** @typedef {{accounts?: Account[], signers?: SignerInfo[], warnings?: Problem[]}} Summary */

// WebAssembly memory never shrinks, so an instance that has grown this much is replaced.
const GROWTH = 16 << 20;

/**
 * Takes the secrets out of a configuration, so that they never enter the module.
 * @param {Config} config
 * @returns {{text: string, keys: Keys}}
 */
function separate(config) {
  /** @type {Keys} */
  const keys = Object.create(null);
  try {
    const parsed = typeof config === 'string' ? JSON.parse(config.replace(/^\uFEFF/, '')) : config;
    const text = JSON.stringify(parsed, function (name, value) {
      if (name === 'key' && typeof value === 'string') keys[this.name ?? this.entity_id] = value;
      return name === 'key' || name === 'password_bcrypt' ? undefined : value;
    });
    return { text: text ?? '', keys };
  } catch {
    // The parser's own message quotes the text, which may hold a key.
    throw refusal('config_invalid', 'The configuration is not JSON', 'Pass the output of `wasaml export`, as text or parsed.');
  }
}

/** Keeps one configured instance going, and replaces it after a trap. */
export class Core {
  /** @type {Summary} */
  summary = {};
  /** The private keys that the configuration had inline. @type {Keys} */
  keys = {};
  #module;
  #config;
  /** @type {Instance | undefined} */
  #instance;
  #largest = 0;

  /**
   * Nothing is started here, because Workers allow no randomness outside a request.
   * @param {WebAssembly.Module} module
   * @param {Config} [config]
   */
  constructor(module, config) {
    this.#module = module;
    if (config !== undefined) ({ text: this.#config, keys: this.keys } = separate(config));
  }

  /**
   * @template T
   * @param {(instance: Instance) => T} use
   * @returns {T | Promise<T>}
   */
  #start(use) {
    const configure = (/** @type {Instance} */ instance) => {
      if (this.#config !== undefined) this.summary = json(instance.call('configure', this.#config)[0]);
      return use(instance);
    };
    const started = Instance.start(this.#module);
    return started instanceof Instance ? configure(started) : started.then(configure);
  }

  /**
   * @param {...Part} parts
   * @returns {Promise<Bytes[]>}
   */
  async call(...parts) {
    const run = (/** @type {Instance} */ instance) => {
      try {
        return instance.call(...parts);
      } finally {
        this.#instance = instance.trapped || instance.memorySize > this.#largest ? undefined : instance;
      }
    };
    if (this.#instance) return run(this.#instance);
    return this.#start((instance) => {
      this.#largest = instance.memorySize + GROWTH;
      return run(instance);
    });
  }

  /**
   * Runs one call in an instance that serves nothing else.
   * @param {...Part} parts
   * @returns {Promise<Bytes[]>}
   */
  async callAlone(...parts) {
    return this.#start((instance) => instance.call(...parts));
  }
}
