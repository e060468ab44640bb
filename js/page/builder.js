import { afterTyping, button, byId, copyButton, downloadButton, h } from './dom.js';
import { latestOnly, run } from './engine.js';
import { failureView } from './report.js';
import { Viewer } from './viewer.js';

/** @type {Record<string, [title: string, file: string]>} */
const outputs = { redirect: ['Redirect to this URL', 'logout.txt'], post: ['Send this page to the browser', 'logout.html'], soap: ['POST this envelope', 'logout.xml'] };

/**
 * Runs the view that builds a LogoutRequest. It shows the request, and never sends it.
 * @param {{key: string, certificate: string}} testSigner
 * @param {(sent: string) => void} inspect
 * @returns {void}
 */
export function startBuilder(testSigner, inspect) {
  const form = byId('logout', HTMLFormElement);
  const build = latestOnly(async (isStale) => {
    const data = new FormData(form);
    const field = (/** @type {string} */ name) => String(data.get(name) ?? '');
    const binding = /** @type {'post' | 'redirect' | 'soap'} */ (field('binding'));
    const own = { key: field('key').trim(), certificate: field('certificate').trim() };
    const signer = own.key || own.certificate ? own : testSigner;
    const request = {
      ...Object.fromEntries(['nameIdFormat', 'nameQualifier', 'spNameQualifier', 'sessionIndex', 'relayState'].map((name) => [name, field(name)])),
      user: field('user'), serviceProviderName: 'the service provider', identityProvider: 'the identity provider',
      binding, force: data.has('force'), asynchronous: data.has('asynchronous'),
    };
    const views = await run('logout', { request, issuer: field('issuer').trim(), url: field('url').trim(), ...signer }).then(({ http, sent, report }) => {
      const [title, file] = outputs[binding];
      return [
        h('section', 'card viewer',
          h('div', 'toolbar', h('h3', '', title), copyButton('Copy', () => sent), downloadButton('Download', () => [file, sent]), button('Inspect it', () => inspect(sent))),
          h('div', { class: 'code', id: 'sent', tabindex: '0', role: 'region', 'aria-label': title }, h('div', 'line', sent)),
          binding === 'soap' && h('p', 'note', `To ${http?.url}, with ${Object.entries(http?.headers ?? {}).map((header) => header.join(': ')).join(' and ')}`),
          signer === testSigner && h('p', 'note', 'Signed with a public test key, which no real identity provider should trust.')),
        new Viewer('LogoutRequest', report.messages, []).element,
      ];
    }, (failure) => [failureView(failure)]);
    if (!isStale()) byId('built', HTMLElement).replaceChildren(...views);
  });
  form.addEventListener('input', afterTyping(build));
  form.addEventListener('submit', (event) => event.preventDefault());
  byId('show-build', HTMLElement).addEventListener('click', build);
  if (!byId('build', HTMLElement).hidden) build();
}
