import assert from 'node:assert/strict';
import { createPrivateKey, sign, verify } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { inflateRawSync } from 'node:zlib';
import { SamlError, load, version } from 'wasaml';
import { cappedModule, cases, config, heavyForm, keys, match, moduleBytes, named, path, read, signers } from './helpers.js';

const saml = await load({ config, keys });
const codes = (list) => [...new Set(list.map((item) => item.code))].sort();
const refused = (promise, code, phrase = '') =>
  assert.rejects(promise, (error) => (assert.equal(error.code, code), error instanceof SamlError && error.message.includes(phrase) && Boolean(error.hint)));
const good = named('validate', 'ForceAuthn').query;
const request = named('logout', 'POST is preferred').request;

async function checked(c, result) {
  if (c.code) await refused(result, c.code, c.phrase);
  const value = await result.catch((error) => (c.code ? error : Promise.reject(error)));
  match(c.want, value);
  if (!c.code) assert.deepEqual(codes(value.checks.filter((check) => check.result === 'warn')), c.warnings ?? []);
}

test('validate', async (t) => {
  for (const c of cases('validate')) await t.test(c.name, () => checked(c, c.form ? saml.validateForm(c.form, { explain: true }) : saml.validate(c.query, { explain: true })));
  assert.deepEqual(Object.keys(await saml.validate(good)), ['service_provider', 'force_authn', 'authn_state']);
});

test('validateLogoutResponse', async (t) => {
  for (const c of cases('logout_response')) await t.test(c.name, () => checked(c, saml.validateLogoutResponse(c.input, c.request)));
});

/** Returns the message's XML, once its signature has been checked. */
async function signedXML({ parameters: p }, key) {
  const certificate = read(`keys/${key}.pem`);
  if (!p.SigAlg) {
    const [message] = (await saml.inspect(p.SAMLRequest, { certificates: [certificate] })).messages;
    assert.deepEqual(message.signatures.map((s) => s.result), ['valid']);
    return message.xml;
  }
  const query = new URLSearchParams({ SAMLRequest: p.SAMLRequest, RelayState: p.RelayState, SigAlg: p.SigAlg }).toString().replaceAll('%7E', '~').replaceAll('*', '%2A');
  assert.ok(verify(p.SigAlg.replace(/.*-/, ''), Buffer.from(query), certificate, Buffer.from(p.Signature, 'base64')));
  return inflateRawSync(Buffer.from(p.SAMLRequest, 'base64')).toString();
}

test('logoutRequest', async (t) => {
  for (const c of cases('logout')) {
    await t.test(c.name, async () => {
      if (c.code) return refused(saml.logoutRequest(c.request), c.code, c.phrase);
      const logout = await saml.logoutRequest(c.request);
      match(c.want, logout);
      const xml = await signedXML(logout, signers[c.request.serviceProviderName] ?? 'sp');
      for (const part of [...(c.xml ?? []), `ID="${logout.id}"`]) assert.ok(xml.includes(part), part);
      assert.ok(!Object.keys(logout).includes('id'));
    });
  }
});

test('inspect', async (t) => {
  for (const c of cases('inspect')) {
    await t.test(c.name, async () => {
      const alone = await load();
      const report = await alone.inspect(c.input, { certificates: c.certificates?.map(read), metadata: c.metadata?.map(read), key: c.key && read(c.key), at: c.at });
      match(c.want, report);
      const findings = [report, ...report.messages].flatMap((holder) => holder.findings);
      assert.deepEqual(codes(findings.filter((f) => f.severity === 'error')), c.errors ?? []);
      assert.deepEqual(codes(findings.filter((f) => f.severity === 'warning')), c.warnings ?? []);
    });
  }
});

test('inspect takes bytes, and times in any form', async () => {
  const { input } = named('inspect', 'valid');
  for (const bytes of [Buffer.from(`\uFEFF${input}`, 'utf16le'), new TextEncoder().encode(input).buffer]) {
    for (const at of [new Date('2026-01-15T12:01:00Z'), '2026-01-15 12:01:00', Date.parse('2026-01-15T12:01:00Z')]) {
      match({ messages: [{ xml: input, at: '2026-01-15T12:01:00Z' }] }, await saml.inspect(bytes, { at }));
    }
  }
  await refused(saml.inspect(input, { at: 'noon' }), 'field_invalid');
  await refused(saml.inspect({ log: {} }), 'field_invalid');
  await refused(saml.inspect(input, { key: 'x' }), 'key_invalid');
  await refused(saml.inspect(input, { certificates: ['x'] }), 'certificate_invalid');
});

test('every form of key signs', async () => {
  for (const [name, type, algorithm] of [['shop', 'pkcs1', { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256' }], ['wide', 'sec1', { name: 'ECDSA', namedCurve: 'P-521' }]]) {
    const key = createPrivateKey(keys[name]);
    const cryptoKey = await crypto.subtle.importKey('pkcs8', key.export({ type: 'pkcs8', format: 'der' }), algorithm, false, ['sign']);
    const inline = structuredClone(config);
    inline.logout.service_providers.find((sp) => sp.name === name).key = keys[name];
    const forms = [key.export({ type, format: 'pem' }).replaceAll('\n', '\r\n'), cryptoKey, async (data) => sign('sha256', data, key)];
    for (const options of [...forms.map((form) => ({ config, keys: { [name]: form } })), { config: JSON.stringify(inline) }]) {
      await signedXML(await (await load(options)).logoutRequest({ ...request, serviceProviderName: name }), signers[name]);
    }
  }
});

test('a bad key is named', async () => {
  const failing = async () => Promise.reject(new Error('no quota'));
  for (const [shop, code] of [[undefined, 'key_missing'], ['text', 'key_invalid'], [keys.curve, 'key_invalid'], [read('keys/other.key'), 'key_mismatch'], [failing, 'signing_failed']]) {
    await refused((await load({ config, keys: { shop } })).logoutRequest(request), code);
  }
});

test('the module may be a URL, bytes or compiled', async () => {
  for (const module of [pathToFileURL(path('wasm/wasaml.wasm')), moduleBytes(), await WebAssembly.compile(moduleBytes())]) {
    assert.equal((await (await load({ config, module })).validate(good)).force_authn, true);
  }
  await refused(load({ module: Buffer.from('<html>') }), 'module_invalid');
  await refused(load({ module: Buffer.from('\0asm\x01\0\0\0') }), 'module_invalid');
});

test('a module of another release is refused', async () => {
  assert.equal(JSON.parse(readFileSync(path('js/package.json'))).version, version);
  const other = Buffer.from(moduleBytes().toString('latin1').replaceAll(version, '9.9.9'), 'latin1');
  await refused(load({ module: other }), 'module_invalid', `wasaml ${version}, but the module is 9.9.9`);
});

test('a bad configuration lists every fault', async () => {
  await refused(load({ config: '{' }), 'config_invalid');
  const error = await load({ config: { version: 1, validate: { sso_url: [], service_providers: [{ metadata: 'sp.xml' }] } } }).catch((e) => e);
  assert.deepEqual(codes(error.problems), ['config_unknown_key', 'config_value', 'file_unreadable']);
  const inline = await load({ config: { version: 1, validate: { sso_urls: config.validate.sso_urls, service_providers: [{ metadata: read('metadata/sp.xml') }] } } });
  match({ service_provider: { acs: 'https://sp.example.org/acs' } }, await inline.validate(named('validate', 'signed without RelayState').query));
  assert.ok(codes(saml.warnings).includes('certificate_expired'));
});

test('a trap costs one call', async () => {
  const small = await load({ config, module: cappedModule(12) });
  await refused(saml.validateForm(heavyForm), 'message_unexpected');
  for (let i = 0; i < 2; i++) {
    await refused(small.validateForm(heavyForm), 'module_trapped', 'out of memory');
    assert.equal((await small.validate(good)).force_authn, true);
  }
});

test('instances do not repeat an ID', async () => {
  const ids = await Promise.all([1, 2, 3].map(async () => (await (await load({ config, keys })).logoutRequest(request)).id));
  assert.equal(new Set(ids).size, 3);
});
