import { h } from './dom.js';

/** Only what is proven is good: "intact" is a doubt. @type {Record<string, string>} */
const tones = {
  undecodable: 'bad', error: 'bad', invalid: 'bad', fail: 'bad',
  unverified: 'doubt', intact: 'doubt', warning: 'doubt', warn: 'doubt',
  verified: 'good', valid: 'good', pass: 'good',
};

/**
 * @param {string} word A level, a severity or a result.
 * @returns {string} The class that colours it.
 */
export const toneOf = (word) => tones[word] ?? 'plain';

/**
 * @param {string} word
 * @returns {HTMLElement}
 */
export const badge = (word) => h('span', `badge ${toneOf(word)}`, word);
