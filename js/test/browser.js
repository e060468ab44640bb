import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname } from 'node:path';
import { chromium } from 'playwright-core';
import { need, path } from './helpers.js';

export const { found: executablePath, skip } = need('chromium', 'chromium');

export const launch = () => chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });

/** Opens the page, and records its requests and its errors. */
export async function open(browser, url, options) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 900 }, permissions: ['clipboard-read', 'clipboard-write'], ...options });
  const [requests, errors] = [[], []];
  context.on('request', (request) => requests.push(`${request.method()} ${request.url()}`));
  const page = await context.newPage();
  page.on('pageerror', (error) => errors.push(error.message)).on('console', (line) => line.type() === 'error' && errors.push(line.text()));
  await page.goto(url);
  await page.locator('#status', { hasText: 'Ready' }).waitFor({ timeout: 120_000 });
  return Object.assign(page, { requests, errors });
}

/** Does something, and waits for the verdict that it brings. */
export async function verdictAfter(page, action) {
  await page.locator('#result .verdict').evaluateAll((all) => all.forEach((verdict) => verdict.classList.add('old')));
  await action();
  return page.locator('#result .verdict:not(.old)').getAttribute('data-level');
}

export const tryExample = (page, name) => verdictAfter(page, () => page.getByRole('button', { name, exact: true }).click());

/** Serves dist/site under a sub-path, as a plain static server would: no headers of ours, and no type for the module. */
export async function serveSite() {
  const types = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };
  const server = createServer((request, response) => {
    const name = request.url.replace('/tools/saml/', '') || 'index.html';
    readFile(path(`dist/site/${name}`)).then(
      (content) => response.writeHead(200, { 'Content-Type': types[extname(name)] ?? 'application/octet-stream' }).end(content), () => response.writeHead(404).end());
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return { url: `http://127.0.0.1:${server.address().port}/tools/saml/`, stop: () => server.close().closeAllConnections() };
}
