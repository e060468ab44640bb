import { afterTyping, button, byId, h } from './dom.js';

// A text area lays out all that is put in it, which for a trace takes many seconds.
const LARGEST_SHOWN = 200_000;

/**
 * Hands over a large paste as a file, in place of showing it.
 * @param {HTMLTextAreaElement} area
 * @param {(file: File) => void} take
 * @returns {void}
 */
export function divertLargePastes(area, take) {
  area.addEventListener('paste', (event) => {
    const text = event.clipboardData?.getData('text/plain') ?? '';
    const file = event.clipboardData?.files[0] ?? (text.length > LARGEST_SHOWN && new File([text], 'Pasted text'));
    if (!file) return;
    event.preventDefault();
    take(file);
  });
}

/**
 * @param {string} id
 * @param {(files: File[]) => void} take
 * @returns {void}
 */
export function onFiles(id, take) {
  const input = byId(id, HTMLInputElement);
  input.addEventListener('change', () => {
    if (input.files?.length) take([...input.files]);
    input.value = ''; // so that the same file can be chosen again
  });
}

/** One kind of trust: pasted text, and files. */
export class TrustField {
  /** @type {File[]} */
  #files = [];
  #area;
  #list;
  #changed;
  #single;

  /**
   * @param {string} id
   * @param {() => void} changed
   */
  constructor(id, changed) {
    this.#area = byId(id, HTMLTextAreaElement);
    this.#list = byId(`${id}-list`, HTMLUListElement);
    this.#single = !byId(`${id}-file`, HTMLInputElement).multiple;
    this.#changed = changed;
    this.#area.addEventListener('input', afterTyping(changed));
    this.#area.parentElement?.addEventListener('drop', (event) => {
      if (!event.dataTransfer?.files.length) return;
      event.preventDefault();
      this.add([...event.dataTransfer.files]);
    });
    divertLargePastes(this.#area, (file) => this.add([file]));
    onFiles(`${id}-file`, (files) => this.add(files));
  }

  /** @returns {(string | File)[]} */
  get sources() {
    return this.#area.value.trim() ? [this.#area.value, ...this.#files] : this.#files;
  }

  /**
   * @param {File[]} files
   * @returns {void}
   */
  add(files) {
    if (this.#single) this.#area.value = '';
    this.#show(this.#single ? files.slice(0, 1) : [...this.#files, ...files]);
  }

  /**
   * @param {File[]} files
   * @returns {void}
   */
  remove(files) {
    this.#show(this.#files.filter((file) => !files.includes(file)));
  }

  /** @param {File[]} files */
  #show(files) {
    this.#files = files;
    this.#list.replaceChildren(...files.map((file) => h('li', '', file.name, button('Remove', () => {
      this.remove([file]);
      this.#area.focus();
    }, { 'aria-label': `Remove ${file.name}` }))));
    this.#changed();
  }
}
