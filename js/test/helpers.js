import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const path = (name) => fileURLToPath(new URL(`../../${name}`, import.meta.url));
export const read = (name) => readFileSync(path(`testdata/${name}`), 'utf8');
export const cases = (name) => JSON.parse(read(`cases/${name}.json`));
export const named = (file, name) => cases(file).find((c) => c.name === name) ?? assert.fail(`no case ${name}`);
export const config = JSON.parse(read('trust.json'));
export const moduleBytes = () => readFileSync(path('wasm/wasaml.wasm'));
export const signers = { shop: 'sp', 'my-identity-provider': 'sp', curve: 'p256', wide: 'p521' };
export const keys = Object.fromEntries(Object.entries(signers).map(([name, key]) => [name, read(`keys/${key}.key`)]));
export const paddedBody = (c) => (c.body ?? '') + ' '.repeat(c.pad ?? 0);

/** In `want`, null stands for an absent key, and a list must have the same length. */
export function match(want, got, at = '$') {
  if (want === null || typeof want !== 'object') return want === undefined || assert.equal(got ?? null, want, `${at} is ${JSON.stringify(got)}`);
  assert.ok(got, `${at} is missing`);
  if (Array.isArray(want)) assert.equal(got.length, want.length, `${at} is ${JSON.stringify(got)}`);
  for (const key of Object.keys(want)) match(want[key], got[key], `${at}.${key}`);
}

/** Gives a program's path, or a reason to skip. Under CI a missing program is a failure. */
export function need(program, debianPackage) {
  const found = [process.env[program.toUpperCase()], ...process.env.PATH.split(delimiter).map((dir) => join(dir, program))].find((p) => p && existsSync(p));
  assert.ok(found || process.env.CI !== 'true', `${program} is missing: install the Debian package ${debianPackage}`);
  return { found, skip: !found && `needs the Debian package ${debianPackage}` };
}

/** Starts the Go host on loopback. */
export async function startHost(file = path('testdata/wasaml.yaml')) {
  const child = spawn(path('bin/wasaml'), ['serve', '--config', file, '--listen', '127.0.0.1:0'], { stdio: ['ignore', 'ignore', 'pipe'] });
  let log = '';
  const url = await new Promise((resolve, reject) => {
    child.stderr.on('data', (chunk) => {
      const found = /msg=listening url=(\S+)/.exec((log = log.slice(-2000) + chunk));
      if (found) resolve(found[1]);
    });
    child.on('error', reject).on('exit', () => reject(new Error(log)));
  });
  return { url, stop: () => child.kill() && once(child, 'exit') };
}

/** The module with a cap on its memory, so that a large message makes it trap. */
export function cappedModule(mebibytes) {
  const bytes = moduleBytes();
  let at = 8;
  const number = () => {
    let value = 0;
    for (let shift = 0, more = true; more; shift += 7) [value, more] = [value + (bytes[at] & 127) * 2 ** shift, bytes[at++] > 127];
    return value;
  };
  let start = at;
  for (let size; bytes[at++] !== 5; start = at += size) size = number();
  const end = number() + at;
  const pages = mebibytes * 16;
  const memory = [1, 1, ...bytes.subarray(at + 2, end), (pages & 127) | 128, pages >> 7];
  return Buffer.concat([bytes.subarray(0, start), Buffer.from([5, memory.length, ...memory]), bytes.subarray(end)]);
}

/** A form that takes many megabytes to read. */
export const heavyForm = `SAMLRequest=${encodeURIComponent(btoa(`<a>${'<a/>'.repeat(32_000)}</a>`))}&x=${'x'.repeat(800_000)}`;
