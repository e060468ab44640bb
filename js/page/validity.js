import { h } from './dom.js';

/** @import { Message, ValidityWindow } from '../src/types.js' */

const sources = { given: 'the time that you gave', trace: "the trace's own time", now: 'now' };

/**
 * @param {number} milliseconds
 * @returns {string}
 */
function duration(milliseconds) {
  const seconds = Math.round(milliseconds / 1000);
  const [unit, size] = Object.entries({ year: 31_536_000, day: 86_400, hour: 3600, minute: 60 }).find(([, length]) => seconds >= 2 * length) ?? ['second', 1];
  const count = Math.floor(seconds / size);
  return `${count} ${unit}${count === 1 ? '' : 's'}`;
}

/**
 * Draws each window as a bar on one time scale, with the clock across it.
 * @param {ValidityWindow[]} windows
 * @param {string} at
 * @param {Message['at_source']} source
 * @returns {HTMLElement[]}
 */
export function validityView(windows, at, source) {
  const now = Date.parse(at);
  const spans = windows.map((w) => ({ ...w, start: Date.parse(w.not_before ?? '') || -Infinity, end: Date.parse(w.not_on_or_after ?? '') || Infinity }));
  // A session of hours would squeeze the minutes that matter, so it may run off the scale.
  const points = [now, ...spans.filter((s) => s.label !== 'Session').flatMap((s) => [s.start, s.end])].filter(Number.isFinite);
  const [low, high] = [Math.min(...points), Math.max(...points)];
  const margin = Math.max((high - low) * 0.15, 20_000);
  const percent = (/** @type {number} */ time) => Math.min(Math.max((100 * (time - low + margin)) / (high - low + 2 * margin), 0), 100);

  const bars = spans.map(({ label, start, end, not_before: from, not_on_or_after: until }) => {
    const [left, right] = [percent(start), percent(end)];
    const bar = h('div', `span ${left === 0 ? 'open-start' : ''} ${right === 100 ? 'open-end' : ''}`);
    const clock = h('div', 'clock');
    Object.assign(bar.style, { left: `${left}%`, width: `${right - left}%` });
    clock.style.left = `${percent(now)}%`;
    const state = now >= end ? `ended ${duration(now - end)} before` : now < start ? `starts ${duration(start - now)} later` : until ? `${duration(end - now)} left` : 'has no end';
    return h('div', `window ${now >= start && now < end ? 'plain' : 'bad'}`,
      h('p', '', label, h('strong', '', state)),
      h('div', { class: 'track', 'aria-hidden': 'true' }, bar, clock),
      h('p', 'note', h('span', '', from && `from ${from}`), h('span', '', until && `until ${until}`)));
  });
  return [...bars, h('p', 'note', h('span', 'clock'), `Judged at ${at}, ${sources[source]}`)];
}
