import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { test } from 'node:test';
import { path } from '../test/helpers.js';

/** Each runtime's binary is in a package for this platform. */
function binary(scope, file) {
  const dir = path(`js/interop/node_modules/${scope}`);
  return readdirSync(dir).filter((name) => !name.includes('musl')).map((name) => `${dir}/${name}/${file}`).find(existsSync);
}

for (const [name, program, args] of [['Deno', binary('@deno', 'deno'), ['run', '--no-remote', '--no-lock', '--allow-read']], ['Bun', binary('@oven', 'bin/bun'), ['--no-install']]]) {
  test(name, () => {
    const output = execFileSync(program, [...args, path('js/interop/smoke.js')], { env: { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' }, timeout: 120_000 });
    assert.deepEqual(JSON.parse(output), { passed: 'https://sp.example.org', refused: 'signature_invalid', logout: 'verified' });
  });
}
