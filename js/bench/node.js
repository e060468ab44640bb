// The package against node-saml and samlify, interleaved, on distinct messages.
import assert from 'node:assert/strict';
import { SSO, nodeSaml, samlifyIdentityProvider, samlifyPair, trusting } from '../interop/peers.js';
import { load } from '../src/index.js';
import { config, keys } from '../test/helpers.js';
import { median, report, timed } from './measure.js';

async function compare(name, inputs, ours, theirs) {
  const times = [[], []];
  for (const input of [...inputs, ...inputs]) {
    times[0].push(await timed(() => ours(input)));
    times[1].push(await timed(() => theirs(input)));
  }
  // The first pass warms both up.
  const [our, their] = times.map((all) => 1000 * median(all.slice(inputs.length)));
  report(`${name}: ours`, our, 'µs');
  report(`${name}: the peer`, their, 'µs');
  report(`${name}: ratio`, our / their, '');
}

const thousand = Array.from({ length: 1000 }, (_, i) => i);

for (const signed of [false, true]) {
  const { sp, idp } = samlifyPair(signed);
  const [saml, peer] = [await load({ config: trusting(sp.getMetadata()) }), samlifyIdentityProvider(signed)];
  const queries = thousand.map(() => sp.createLoginRequest(idp, 'redirect').context.split('?')[1]);
  await compare(`validate ${signed ? 'RSA-2048' : 'unsigned'}, samlify`, queries, (query) => saml.validate(query), async (query) => {
    const { extract } = await peer.parseLoginRequest(sp, 'redirect', { query: Object.fromEntries(new URLSearchParams(query)), octetString: query.replace(/&Signature=[^&]*/, '') });
    assert.equal(extract.request.destination, SSO);
  });
}

const [saml, peer] = [await load({ config, keys }), nodeSaml({ privateKey: keys.shop, logoutUrl: SSO })];
await compare('logout by Redirect, node-saml', thousand.map((i) => `user${i}`),
  (user) => saml.logoutRequest({ user, serviceProviderName: 'shop', identityProvider: 'https://idp.example.org', binding: 'redirect' }),
  (nameID) => peer.getLogoutUrlAsync({ nameID }, '', {}));
