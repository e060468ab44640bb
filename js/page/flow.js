import { button, h, press } from './dom.js';

/** @import { Step } from '../src/types.js' */

const names = { sp: 'Service provider', idp: 'Identity provider' };

/**
 * Draws a trace as arrows between the parties, and opens its first failing step, or else its last.
 * @param {Step[]} steps
 * @param {(step: Step) => void} open
 * @returns {HTMLElement}
 */
export function flowView(steps, open) {
  const choose = (/** @type {number} */ index) => {
    press(buttons, index);
    open(steps[index]);
  };
  const buttons = steps.map((step, i) => button([
    h('span', `arrow first ${step.from}`, h('strong', '', `${i + 1}. ${step.kind}`, step.failed && ' ✕ failed'), step.time && h('small', '', ` ${step.time.slice(11, 19)}`)),
    h('span', 'unseen', ` from the ${names[step.from]} to the ${names[step.to]}: `),
    h('span', `arrow second ${step.to}`, `${step.method} ${step.url.replace(/^https?:\/\//, '')}`, h('strong', '', step.status ? ` ${step.status}` : ' no answer')),
  ], () => choose(i), { class: `from-${step.from} ${step.failed ? 'bad' : 'plain'}` }));

  const failing = steps.findIndex((step) => step.failed);
  choose(failing < 0 ? steps.length - 1 : failing);
  return h('section', 'card', h('h2', '', 'Flow'),
    h('div', { class: 'lanes', 'aria-hidden': 'true' }, [names.sp, 'Browser', names.idp].map((name) => h('span', '', name))),
    h('ol', 'steps', buttons.map((element) => h('li', '', element))));
}
