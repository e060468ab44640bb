import { startBuilder } from './builder.js';
import { afterTyping, button, byId, press } from './dom.js';
import { latestOnly, onDownload, run } from './engine.js';
import { TrustField, divertLargePastes, onFiles } from './field.js';
import { failureView, reportView } from './report.js';

/** @typedef {{title: string, input: string, at: string, trust: string[]}} Example */
/** @typedef {{trust: Record<string, string>, examples: Example[], signer: {key: string, certificate: string}}} Examples */

const input = byId('input', HTMLTextAreaElement);
const at = byId('at', HTMLInputElement);
const result = byId('result', HTMLElement);
const invitation = input.placeholder;
const trustInvitation = byId('trust-summary', HTMLElement).textContent;

/** The input, when it is not in the box. @type {File | undefined} */
let file;
/** Takes back what an example added, so that its test keys never vouch for a real message. */
let leaveExample = () => {};

/**
 * @param {string} text
 * @param {boolean} [busy]
 * @returns {void}
 */
function status(text, busy = false) {
  byId('status', HTMLElement).textContent = text;
  byId('progress', HTMLElement).hidden = !busy;
  result.setAttribute('aria-busy', String(busy));
}

const megabytes = (/** @type {number} */ bytes) => (bytes < 1e5 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`);

const inspect = latestOnly(async (isStale) => {
  await null; // lets the changes that one click makes settle
  const job = { input: file ?? input.value, metadata: metadata.sources, certificates: certificates.sources, key: key.sources, at: at.value.trim() };
  const given = [...job.metadata, ...job.certificates, ...job.key].map((source) => (typeof source === 'string' ? 'pasted text' : source.name));
  byId('trust-summary', HTMLElement).textContent = [...given, ...(job.at ? [`judged at ${job.at}`] : [])].join(' · ') || trustInvitation;
  if (!file && !input.value.trim()) {
    result.replaceChildren();
    status('Ready');
    return;
  }
  // An old verdict must not stand beside new input for long.
  const slow = setTimeout(() => {
    result.replaceChildren();
    status(file ? `Reading ${megabytes(file.size)}…` : 'Reading…', true);
  }, 150);
  const outcome = await run('inspect', job).catch((/** @type {import('./engine.js').Failure} */ failure) => failure);
  clearTimeout(slow);
  if (isStale()) return;
  const judgeAt = (/** @type {string} */ time) => {
    at.value = time;
    inspect();
  };
  result.replaceChildren(...('verdict' in outcome ? reportView(outcome, judgeAt) : [failureView(outcome)]));
  status('verdict' in outcome ? `${outcome.messages.length ? `Read as ${outcome.format}. ` : ''}${outcome.verdict.title}.` : outcome.message);
});

const [metadata, certificates, key] = ['metadata', 'certificates', 'key'].map((id) => new TrustField(id, inspect));

/**
 * @param {string | File} source
 * @returns {void}
 */
function setInput(source) {
  leaveExample();
  file = typeof source === 'string' ? undefined : source;
  if (!file && input.value !== source) input.value = String(source);
  if (file) input.value = '';
  input.placeholder = file ? `${file.name} (${megabytes(file.size)})` : invitation;
  inspect();
}

const views = ['inspect', 'build'];
const viewButtons = views.map((id) => byId(`show-${id}`, HTMLButtonElement));

/**
 * @param {number} index
 * @returns {void}
 */
function showView(index) {
  press(viewButtons, index);
  views.forEach((id, i) => (byId(id, HTMLElement).hidden = i !== index));
}

/**
 * @param {Examples} data
 * @returns {void}
 */
function offer({ trust, examples }) {
  const buttons = examples.map((example, index) => button(example.title, () => {
    setInput(example.input);
    const files = example.trust.map((name) => new File([trust[name]], `example ${name}`));
    for (const added of files) (added.name.endsWith('.xml') ? metadata : key).add([added]);
    at.value = example.at;
    press(buttons, index);
    leaveExample = () => {
      leaveExample = () => {};
      for (const field of [metadata, key]) field.remove(files);
      if (at.value === example.at) at.value = '';
      press(buttons, -1);
    };
  }));
  press(buttons, -1);
  byId('examples', HTMLElement).append(...buttons);
}

input.addEventListener('input', afterTyping(() => setInput(input.value)));
at.addEventListener('input', afterTyping(inspect));
divertLargePastes(input, setInput);
onFiles('input-file', ([chosen]) => setInput(chosen));
byId('clear', HTMLButtonElement).addEventListener('click', () => {
  setInput('');
  input.focus();
});
viewButtons.forEach((element, index) => element.addEventListener('click', () => showView(index)));

// A file dropped anywhere is input, unless a trust field has taken it. The browser would open it in place of the page.
document.addEventListener('dragover', (event) => {
  if (!event.dataTransfer?.types.includes('Files')) return;
  event.preventDefault();
  document.body.classList.add('dragging');
});
document.addEventListener('dragleave', () => document.body.classList.remove('dragging'));
document.addEventListener('drop', (event) => {
  document.body.classList.remove('dragging');
  const dropped = event.dataTransfer?.files[0];
  if (!dropped || event.defaultPrevented) return;
  event.preventDefault();
  showView(0);
  setInput(dropped);
});

onDownload((bytes) => status(`Loading the module: ${megabytes(bytes)}`, true));
try {
  // Everything is fetched now, so that using the page makes no request at all.
  /** @type {Examples} */
  const data = await (await fetch(new URL('examples.json', import.meta.url))).json();
  offer(data);
  await run('start', data.examples[0].input);
  startBuilder(data.signer, (sent) => {
    showView(0);
    setInput(sent);
    input.focus();
  });
  await inspect();
} catch (failure) {
  status('The page could not start');
  result.replaceChildren(failureView(/** @type {import('./engine.js').Failure} */ (failure)));
}
