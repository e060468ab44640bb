// Every node is made here, from text. Nothing on this page parses markup.

/** @typedef {Node | string | false | undefined | null} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string | Record<string, string>} attributes A string is the class.
 * @param {...(Child | Child[])} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function h(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(typeof attributes === 'string' ? { class: attributes } : attributes)) {
    if (value) element.setAttribute(name, value);
  }
  for (const child of children.flat()) if (child) element.append(child);
  return element;
}

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`The page has no #${id}`);
  return element;
}

/**
 * @param {Child | Child[]} label
 * @param {() => void} action
 * @param {Record<string, string>} [attributes]
 * @returns {HTMLButtonElement}
 */
export function button(label, action, attributes) {
  const element = h('button', { type: 'button', ...attributes }, label);
  element.addEventListener('click', action);
  return element;
}

/**
 * @param {HTMLElement[]} buttons
 * @param {number} index The one that is pressed.
 * @returns {void}
 */
export function press(buttons, index) {
  buttons.forEach((element, i) => element.setAttribute('aria-pressed', String(i === index)));
}

/**
 * @param {string} text
 * @returns {Promise<void>}
 */
async function copy(text) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  // Over plain HTTP there is only the old way.
  document.addEventListener('copy', (event) => {
    event.clipboardData?.setData('text/plain', text);
    event.preventDefault();
  }, { once: true });
  if (!document.execCommand('copy')) throw new Error('not allowed');
}

/**
 * @param {string} label
 * @param {() => string} text
 * @returns {HTMLButtonElement}
 */
export function copyButton(label, text) {
  const element = button(label, async () => {
    element.textContent = await copy(text()).then(() => 'Copied', () => 'The browser refused to copy');
    setTimeout(() => (element.textContent = label), 1500);
  }, { 'aria-live': 'polite' });
  return element;
}

/**
 * @param {string} label
 * @param {() => [name: string, text: string]} file
 * @returns {HTMLButtonElement}
 */
export function downloadButton(label, file) {
  return button(label, () => {
    const [name, text] = file();
    const url = URL.createObjectURL(new Blob([text], { type: 'application/octet-stream' }));
    h('a', { href: url, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(url), 10_000);
  });
}

/**
 * @param {string} title
 * @param {...(Child | Child[])} children
 * @returns {HTMLElement}
 */
export const card = (title, ...children) => h('section', 'card', h('h3', '', title), ...children);

/**
 * Sets apart the values that a sentence quotes in square brackets.
 * @param {string} sentence
 * @returns {Child[]}
 */
export const withValues = (sentence) => sentence.split(/\[([^[\]]+)\]/).map((part, i) => (i % 2 ? h('code', 'quoted', part) : part));

/**
 * Wraps a task so that it runs once typing pauses, and at once for anything else.
 * @param {() => void} task
 * @returns {(event?: Event) => void}
 */
export function afterTyping(task) {
  let timer = 0;
  return (event) => {
    clearTimeout(timer);
    const typed = event instanceof InputEvent && (event.data?.length === 1 || event.inputType.startsWith('delete'));
    timer = setTimeout(task, typed ? 200 : 0);
  };
}
