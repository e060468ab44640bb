import { button, card, copyButton, downloadButton, h, withValues } from './dom.js';
import { badge } from './tones.js';
import { validityView } from './validity.js';
import { Viewer } from './viewer.js';

/** @import { Child } from './dom.js' */
/** @import { Certificate, Check, Finding, Message, Position, Signature } from '../src/types.js' */

// How many attributes, and values of one, are listed. The XML has them all.
const MOST = 200;

/**
 * @param {string} word
 * @param {Child[]} content
 * @param {Position} position
 * @param {Viewer} [viewer]
 * @returns {HTMLElement}
 */
function row(word, content, position, viewer) {
  const jump = viewer && position.line ? viewer.link(position) : undefined;
  return h('li', '', badge(word), h('div', '', content), jump);
}

/**
 * @param {Finding} finding
 * @param {Viewer} [viewer]
 * @returns {HTMLElement}
 */
export const findingRow = (finding, viewer) =>
  row(finding.severity, [h('p', '', withValues(finding.message)), h('p', 'note', finding.hint, ' ', h('code', '', finding.code))], finding, viewer);

const meanings = {
  valid: 'verifies with a key that you gave',
  intact: "matches only the message's own key, which proves nothing about the sender",
  invalid: 'does not verify',
  unverified: 'could not be checked',
};

/**
 * @param {Signature} signature
 * @param {Viewer} viewer
 * @returns {HTMLElement}
 */
function signatureRow(signature, viewer) {
  const { on, result, algorithm = '', fingerprint } = signature;
  return row(result, [
    h('p', '', `The signature on the ${on} ${meanings[result]}`),
    h('p', 'note', h('code', '', [algorithm.replace(/.*#/, ''), fingerprint].filter(Boolean).join(' · '))),
  ], signature, viewer);
}

/** @type {Record<string, string>} */
const checkNames = {
  syntax: 'Syntax', service_provider: 'Service provider', signature: 'Signature', destination: 'Destination',
  acs: 'ACS URL', name_id_policy: 'NameID policy', issue_instant: 'IssueInstant',
};

/**
 * It has no link to a line, because a check that did not pass is also a finding.
 * @param {Check} check
 * @returns {HTMLElement}
 */
function checkRow({ name, result, message, expected, found }) {
  const detail = result === 'fail' && expected
    ? [h('p', 'note', 'Expected ', h('code', '', expected)), h('p', 'note', 'Found ', h('code', '', found ?? 'nothing'))]
    : [h('span', 'note', ' ', message ?? h('code', '', found))];
  return row(result, [h('strong', '', checkNames[name] ?? name), ...detail], {});
}

/**
 * @param {[label: string, value: Child | Child[]][]} pairs
 * @returns {HTMLElement}
 */
const facts = (pairs) => h('dl', 'facts', pairs.flatMap(([label, value]) => [h('dt', '', label), h('dd', '', value)]));

/**
 * @template T
 * @param {T[]} items
 * @returns {Child}
 */
const rest = (items) => items.length > MOST && h('p', 'note', `and ${items.length - MOST} more, in the XML`);

/**
 * @param {Certificate} certificate
 * @returns {HTMLElement}
 */
function certificateView({ use, subject, issuer, not_before: from, not_after: until, key, fingerprint, pem }) {
  return h('div', 'certificate',
    facts([['Use', use], ['Subject', subject], ['Issuer', issuer === subject ? 'itself' : issuer],
      ['Valid', `${from.slice(0, 10)} to ${until.slice(0, 10)}`], ['Key', key], ['SHA-256', fingerprint]]),
    h('div', 'toolbar', copyButton('Copy PEM', () => pem), downloadButton('Download PEM', () => [`${fingerprint.replaceAll(':', '').slice(0, 16)}.pem`, pem])));
}

/**
 * @param {Message} message
 * @param {(time: string) => void} judgeAt
 * @returns {HTMLElement[]}
 */
export function messageView(message, judgeAt) {
  const { findings, signatures, checks = [], summary, attributes = [], windows = [], certificates = [], issue_instant: issued } = message;
  const viewer = new Viewer(message.kind, [message, ...(message.decrypted ?? [])], findings);
  const rows = [...findings.map((f) => findingRow(f, viewer)), ...signatures.slice(0, MOST).map((s) => signatureRow(s, viewer))];
  const judgeAsSent = message.at_source === 'now' && issued && findings.some(({ code }) => code === 'expired') &&
    h('div', 'toolbar', button('Judge at the time that it was issued', () => judgeAt(issued)));
  return [
    h('div', 'heading', h('h2', '', message.kind), message.layers.length > 0 && h('p', 'note', `Layers removed: ${message.layers.join(' → ')}`)),
    rows.length > 0 && card('Findings and signatures', h('ul', 'rows', rows)),
    checks.length > 0 && card("The validate endpoint's checks", h('ul', 'rows', checks.map(checkRow))),
    h('div', 'columns',
      h('div', 'stack',
        summary.length > 0 && card('Summary', facts(summary.map(({ label, value }) => [label, value]))),
        attributes.length > 0 && card('Attributes', facts(attributes.slice(0, MOST).map(({ name, friendly_name: friendly, values }) =>
          [friendly ?? name, [...values.slice(0, MOST).map((value) => h('p', '', value)), rest(values)]])), rest(attributes))),
      (windows.length > 0 || certificates.length > 0) && h('div', 'stack',
        windows.length > 0 && card('Validity', validityView(windows, message.at, message.at_source), judgeAsSent),
        certificates.length > 0 && card('Certificates', certificates.map(certificateView)))),
    viewer.element,
  ].filter((view) => view !== false);
}
