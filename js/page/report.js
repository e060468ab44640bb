import { button, card, copyButton, h, press, withValues } from './dom.js';
import { flowView } from './flow.js';
import { findingRow, messageView } from './message.js';
import { toneOf } from './tones.js';
import { Viewer } from './viewer.js';

/** @import { Finding, Report, Verdict } from '../src/types.js' */

/** @type {Record<Verdict['level'], string>} */
const signs = { undecodable: '✕', error: '✕', unverified: '?', intact: '!', unsigned: 'i', verified: '✓' };

/**
 * @param {Verdict} verdict
 * @param {HTMLElement} [action]
 * @returns {HTMLElement}
 */
function verdictView({ level, title, detail }, action) {
  return h('section', { class: `verdict ${toneOf(level)}`, 'data-level': level },
    h('span', { class: 'sign', 'aria-hidden': 'true' }, signs[level]), h('div', '', h('h2', '', title), h('p', '', withValues(detail))), action);
}

/**
 * @param {import('./engine.js').Failure} failure
 * @returns {HTMLElement}
 */
export const failureView = ({ code, message, hint }) => verdictView({ level: 'error', title: message, detail: `${hint ?? ''} ${code ? `(${code})` : ''}` });

/**
 * Shows faults that belong to no message, each with what could be decoded.
 * @param {Finding[]} findings
 * @returns {HTMLElement[]}
 */
function loose(findings) {
  return findings.flatMap((finding) => {
    const viewer = finding.partial ? new Viewer('Decoded so far', [{ xml: finding.partial }], [finding]) : undefined;
    return [card('Findings', h('ul', 'rows', findingRow(finding, viewer))), ...(viewer ? [viewer.element] : [])];
  });
}

/**
 * @param {Report} report
 * @param {(time: string) => void} judgeAt
 * @returns {HTMLElement[]}
 */
export function reportView(report, judgeAt) {
  const { messages, findings, steps } = report;
  const verdict = verdictView(report.verdict, copyButton('Copy report', () => report.ticket));
  const opened = h('div', 'stack');
  const show = (/** @type {number} */ index) => opened.replaceChildren(...messageView(messages[index], judgeAt));

  if (steps?.length) {
    const flow = flowView(steps, ({ message, finding = 0 }) => (message === undefined ? opened.replaceChildren(...loose([findings[finding]])) : show(message)));
    return [verdict, ...loose(findings.filter((_, i) => !steps.some((step) => step.finding === i))), flow, opened];
  }
  const buttons = messages.map((message, i) => button(`${i + 1}. ${message.kind}: ${message.verdict.level}`, () => choose(i)));
  const choose = (/** @type {number} */ index) => {
    press(buttons, index);
    show(index);
  };
  if (messages.length > 0) choose(Math.max(messages.findIndex((message) => message.verdict.level === 'error'), 0));
  const chooser = messages.length > 1 ? [h('div', { class: 'segments', role: 'group', 'aria-label': 'Messages' }, buttons)] : [];
  return [verdict, ...loose(findings.slice(0, 20)), ...chooser, opened];
}
