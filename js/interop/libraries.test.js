import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Client, errors } from '@elastic/elasticsearch';
import { load } from '../src/index.js';
import { named, read, startHost } from '../test/helpers.js';
import { peers, trusting } from './peers.js';

for (const [name, make] of Object.entries(peers)) {
  for (const signed of [false, true]) {
    test(`requests from ${name}, ${signed ? 'signed' : 'unsigned'}`, async () => {
      const { metadata, url, form } = await make(signed);
      const saml = await load({ config: trusting(metadata) });
      for (const result of [await saml.validate(url, { explain: true }), await saml.validateForm(form, { explain: true })]) {
        assert.equal(result.service_provider.acs, 'https://peer.example.org/acs');
        const signature = result.checks.find((check) => check.name === 'signature');
        assert.equal(signature.found?.startsWith('rsa-sha256') ?? signature.code === 'binding_irregular', signed, JSON.stringify(signature));
      }
      if (signed) await assert.rejects(saml.validate((await make(false)).url), { code: 'signature_missing' });
    });
  }
}

test("Elastic's JavaScript client", async (t) => {
  const host = await startHost();
  t.after(host.stop);
  const call = async (options, body) => {
    const client = new Client({ node: host.url, ...options });
    return client.transport.request({ method: 'POST', path: '/_idp/saml/validate', body }).finally(() => client.close());
  };
  const sample = JSON.parse(read('samples/validate-request.json'));
  for (const options of [{ auth: { username: 'admin', password: 'pässword' } }, { auth: { apiKey: { id: 'admin', api_key: 'admin-key' } }, compression: true }, { auth: { bearer: 'admin-key' } }]) {
    assert.equal((await call(options, sample)).service_provider.entity_id, 'https://sp1.kibana.org');
    await assert.rejects(call(options, { authn_request_query: named('validate', 'an unknown SP').query }),
      (error) => error instanceof errors.ResponseError && error.statusCode === 400 && /^security_exception[^]*is not known/.test(error.message));
  }
  await assert.rejects(call({}, sample), { statusCode: 401 });
});
