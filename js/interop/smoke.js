// Run by each runtime in runtimes.test.js. It prints what the package and the edge handlers answer.
import { readFileSync } from 'node:fs';
import { api, gate } from '../src/edge.js';
import { load } from '../src/index.js';

const read = (name) => readFileSync(new URL(`../../testdata/${name}`, import.meta.url), 'utf8');
const options = { config: read('trust.json'), keys: { 'my-identity-provider': read('keys/sp.key') } };
const module = await WebAssembly.compile(readFileSync(new URL('../wasaml.wasm', import.meta.url)));
const signed = JSON.parse(read('cases/gate.json')).find((c) => c.name === 'a signed GET').target;
const forged = JSON.parse(read('cases/gate.json')).find((c) => c.name === 'a bad signature').target;

const guard = gate({ ...options, module, origin: (request) => new Response(request.headers.get('Wasaml-Entity-Id')) });
const logout = await api({ ...options, module })(new Request('https://idp.example.org/webservice/federation/rest/generate-saml-logout-request', {
  method: 'POST', headers: { Authorization: 'Bearer admin-key', 'Content-Type': 'application/json' }, body: read('samples/logout-request.json'),
}));
const report = await (await load()).inspect((await logout.json()).parameters.SAMLRequest, { certificates: read('keys/sp.pem') });

console.log(JSON.stringify({
  passed: await (await guard(new Request(`https://idp.example.org${signed}`))).text(),
  refused: (await guard(new Request(`https://idp.example.org${forged}`))).headers.get('Wasaml-Refusal'),
  logout: report.verdict.level,
}));
