import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { after, before, describe, test } from 'node:test';
import axe from 'axe-core';
import { launch, open, serveSite, skip, tryExample, verdictAfter } from './browser.js';
import { named, path, read, startHost } from './helpers.js';

describe('the page', { skip }, () => {
  let browser, host;
  before(async () => ([browser, host] = await Promise.all([launch(), startHost()])));
  after(() => Promise.all([browser.close(), host.stop()]));

  const examples = {
    'Good login': 'verified', 'Failed login trace': 'error', 'No key to check': 'intact', Expired: 'error', Tampered: 'error',
    'Wrong key': 'error', Encrypted: 'verified', 'Bad ACS URL': 'error', 'Cut short': 'undecodable',
  };
  const response = named('inspect', 'valid');
  const fill = (page, id, text) => verdictAfter(page, () => page.locator(id).fill(text));
  const clipboard = (page) => page.evaluate(() => navigator.clipboard.readText());

  async function withPage(t, options) {
    const page = await open(browser, host.url, options);
    t.after(async () => {
      await page.context().close();
      assert.deepEqual(page.errors, []);
    });
    return page;
  }

  async function download(page, name) {
    const [file] = await Promise.all([page.waitForEvent('download'), page.getByRole('button', { name }).first().click()]);
    return readFile(await file.path(), 'utf8');
  }

  test('makes no request once loaded, and stores nothing', async (t) => {
    const page = await withPage(t);
    assert.deepEqual(page.requests.filter((request) => !request.startsWith(`GET ${host.url}/`) || request.includes('?')), []);
    assert.ok(page.requests.includes(`GET ${host.url}/wasaml.wasm`), "the worker's requests are watched too");
    const loaded = page.requests.length;
    for (const [name, level] of Object.entries(examples)) assert.equal(await tryExample(page, name), level, name);
    await page.getByRole('button', { name: 'Build a logout' }).click();
    await page.locator('#sent').waitFor();
    assert.deepEqual(page.requests.slice(loaded), []);
    assert.deepEqual(await page.context().storageState({ indexedDB: true }), { cookies: [], origins: [] });
    assert.deepEqual(await page.evaluate(async () => [sessionStorage.length, await caches.keys(), location.href]), [0, [], `${host.url}/`]);
  });

  test('works as static files under a sub-path, and its own policy blocks other origins', async (t) => {
    const site = await serveSite();
    t.after(site.stop);
    const page = await open(browser, site.url);
    assert.equal(await tryExample(page, 'Encrypted'), 'verified');
    assert.deepEqual(page.errors, []);
    const blocked = await page.evaluate((url) => new Promise((resolve) => {
      document.addEventListener('securitypolicyviolation', (event) => resolve(event.effectiveDirective));
      fetch(url, { mode: 'no-cors' }).then(() => resolve('sent'), () => {});
    }), `${host.url}/healthz`);
    assert.equal(blocked, 'connect-src');
    await page.context().close();
  });

  test('trust turns intact into verified, and an example lends none', async (t) => {
    const page = await withPage(t);
    await tryExample(page, 'Good login');
    assert.equal(await fill(page, '#input', response.input), 'error');
    assert.equal(await verdictAfter(page, () => page.getByRole('button', { name: 'Judge at the time' }).click()), 'intact');
    const look = () => page.locator('#result .verdict').evaluate((e) => [getComputedStyle(e).backgroundColor, getComputedStyle(e).borderStyle, /verified/i.test(e.textContent)]);
    const intact = await look();
    await page.locator('#trust summary').click();
    assert.equal(await verdictAfter(page, () => page.locator('#certificates-file').setInputFiles(path('testdata/keys/idp.pem'))), 'verified');
    (await look()).forEach((trait, i) => assert.notEqual(trait, intact[i]));
    assert.equal(await fill(page, '#input', named('inspect', 'encrypted, and no key').input), 'unverified');
    assert.equal(await fill(page, '#key', read('keys/sp.key')), 'verified');
    assert.equal(await fill(page, '#key', 'not a key'), 'error');
    assert.match(await page.locator('.verdict').textContent(), /Cannot read the decryption key/);
  });

  test("an export gives the endpoint's checks", async (t) => {
    const page = await withPage(t);
    await fill(page, '#input', named('validate', 'a format that cannot be issued').query);
    await page.locator('#trust summary').click();
    assert.equal(await fill(page, '#metadata', read('trust.json')), 'error');
    assert.match(await page.locator('#result').textContent(), /failNameID policyExpected urn:\S+transientFound urn:\S+persistent/);
  });

  test('takes a file, a drop and a large paste', async (t) => {
    const page = await withPage(t);
    const har = named('inspect', 'HAR').input;
    assert.equal(await verdictAfter(page, () => page.locator('#input-file').setInputFiles({ name: 'a.har', mimeType: 'text/plain', buffer: Buffer.from(`\uFEFF${har}`, 'utf16le') })), 'intact');
    const dataTransfer = await page.evaluateHandle((text) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], 'b.har'));
      return transfer;
    }, named('inspect', 'HAR of a refusal').input);
    assert.equal(await verdictAfter(page, () => page.locator('h1').dispatchEvent('drop', { dataTransfer })), 'error');
    await page.evaluate((text) => navigator.clipboard.writeText(text), har + ' '.repeat(500_000));
    assert.equal(await verdictAfter(page, () => page.locator('#input').press('ControlOrMeta+v')), 'intact');
    assert.equal(await page.locator('#input').inputValue(), '');
  });

  test('a trace marks its failing step, and a finding jumps to its line, by keyboard', async (t) => {
    const page = await withPage(t);
    await tryExample(page, 'Failed login trace');
    assert.match(await page.locator('.steps [aria-pressed=true]').textContent(), /2\. Response ✕ failed.*403/);
    const jump = page.locator('.rows li', { hasText: 'audience_mismatch' }).getByRole('button');
    await jump.press('Enter');
    assert.match(await page.locator('.code .target').textContent(), /<saml:Audience>https:\/\/sp.example.org\/</);
    await page.getByRole('button', { name: 'As sent' }).press('Enter');
    await jump.press('Enter');
    assert.equal(await page.locator('.code .target').textContent(), '<saml:Audience>');
    await page.locator('.steps button').first().press('Enter');
    assert.equal(await page.locator('.heading h2').textContent(), 'AuthnRequest');
  });

  test('copies and downloads', async (t) => {
    const page = await withPage(t);
    await fill(page, '#input', Buffer.from(response.input).toString('base64'));
    assert.equal(await download(page, 'Download XML'), response.input);
    assert.equal(await download(page, 'Download PEM'), read('keys/idp.pem'));
    await page.getByRole('button', { name: 'Copy report' }).click();
    assert.match(await clipboard(page), /Audience: https:\/\/sp.example.org[^]*error expired/);
    assert.doesNotMatch(await clipboard(page), /u-7f3a91c2|user@example|engineering|[\w+/]{60}/);
    await page.getByRole('button', { name: 'As sent' }).click();
    await page.getByRole('button', { name: 'Copy XML' }).click();
    assert.equal(await clipboard(page), response.input);
  });

  test('markup in a message stays text', async (t) => {
    const page = await withPage(t);
    const markup = '<img src=x onerror=alert(1)>';
    await fill(page, '#input', response.input.replace(/u-7f3a91c2|engineering|groups|https:\/\/(sp|idp).example.org/g, markup.replace('<', '&lt;')).replace('<samlp:Status>', `<!--${markup}--><samlp:Status>`));
    assert.equal(await page.locator('#result img').count(), 0);
    assert.ok((await page.locator('.facts dd').allTextContents()).includes(markup));
  });

  test('builds a logout request in each binding', async (t) => {
    const page = await withPage(t);
    await page.locator('#trust summary').click();
    await page.locator('#certificates').fill(read('keys/p256.pem'));
    for (const [binding, start] of [['Redirect', 'https://idp.example.org/slo?SAMLRequest='], ['POST', '<!DOCTYPE html>'], ['SOAP', '<soap:Envelope']]) {
      await page.getByRole('button', { name: 'Build a logout' }).click();
      await page.getByLabel('Signing key').fill(read('keys/p256.key'));
      await page.getByLabel('Its certificate').fill(read('keys/p256.pem'));
      await page.getByLabel(binding, { exact: true }).check();
      await page.getByLabel('NameID', { exact: true }).fill(`<${binding}>`);
      await page.locator('#built', { hasText: `&lt;${binding}&gt;` }).waitFor();
      assert.ok((await page.locator('#sent').textContent()).startsWith(start));
      assert.equal(await verdictAfter(page, () => page.getByRole('button', { name: 'Inspect it' }).click()), 'verified');
    }
  });

  for (const [colorScheme, width] of [['light', 1280], ['dark', 1280], ['light', 360], ['dark', 360]]) {
    test(`has no axe violations and fits, ${colorScheme} at ${width}`, async (t) => {
      const page = await withPage(t, { colorScheme, viewport: { width, height: 800 } });
      await page.evaluate(axe.source);
      const check = async (state) => {
        const { violations } = await page.evaluate(() => globalThis.axe.run());
        assert.deepEqual(violations.map((v) => `${state}: ${v.id} at ${v.nodes[0].html.slice(0, 200)}`), []);
        assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `${state} scrolls sideways`);
      };
      await check('empty');
      await page.locator('#trust summary').click();
      for (const name of ['Failed login trace', 'No key to check', 'Encrypted', 'Bad ACS URL', 'Cut short']) {
        await tryExample(page, name);
        await check(name);
      }
      await page.getByRole('button', { name: 'Build a logout' }).click();
      await page.locator('#sent').waitFor();
      await check('builder');
    });
  }
});
