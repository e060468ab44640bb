import { SAML } from '@node-saml/node-saml';
import samlify from 'samlify';
import { read } from '../test/helpers.js';

export const SSO = 'https://idp.example.org/saml/sso';
const [entityID, acs] = ['https://peer.example.org', 'https://peer.example.org/acs'];
const [privateKey, certificate] = [read('keys/sp.key'), read('keys/sp.pem')];
const bindings = ['HTTP-Redirect', 'HTTP-POST'].map((name) => `urn:oasis:names:tc:SAML:2.0:bindings:${name}`);

export const nodeSaml = (options) => new SAML({
  issuer: entityID, callbackUrl: acs, entryPoint: SSO, idpCert: read('keys/idp.pem'), signatureAlgorithm: 'sha256', digestAlgorithm: 'sha256', ...options,
});

export function samlifyPair(signed) {
  const sp = samlify.ServiceProvider({
    entityID, authnRequestsSigned: signed, privateKey, signingCert: certificate, assertionConsumerService: [{ Binding: bindings[1], Location: acs }],
  });
  const endpoints = bindings.map((Binding) => ({ Binding, Location: SSO }));
  const idp = samlify.IdentityProvider({
    entityID: 'https://idp.example.org', wantAuthnRequestsSigned: signed, signingCert: read('keys/idp.pem'), singleSignOnService: endpoints, singleLogoutService: endpoints,
  });
  return { sp, idp };
}

/** samlify leaves schema validation to its user. It gets none here, which flatters its speed. */
export function samlifyIdentityProvider(signed) {
  samlify.setSchemaValidator({ validate: async () => 'skipped' });
  return samlifyPair(signed).idp;
}

/** Each makes its own metadata, a Redirect URL and a POST form. */
export const peers = {
  async 'node-saml'(signed) {
    const options = signed ? { privateKey, publicCert: certificate } : {};
    const form = await nodeSaml({ ...options, authnRequestBinding: 'HTTP-POST' }).getAuthorizeMessageAsync('/a');
    const sp = nodeSaml(options);
    return { metadata: sp.generateServiceProviderMetadata(null, options.publicCert), url: await sp.getAuthorizeUrlAsync('/a b?c=~*ü', undefined, {}), form: String(new URLSearchParams(form)) };
  },
  async samlify(signed) {
    const { sp, idp } = samlifyPair(signed);
    const [url, posted] = ['redirect', 'post'].map((binding) => sp.createLoginRequest(idp, binding).context);
    return { metadata: sp.getMetadata(), url, form: `SAMLRequest=${encodeURIComponent(posted)}` };
  },
};

export const trusting = (metadata) => ({
  version: 1,
  validate: { sso_urls: [SSO], max_age: '1h', name_id_formats: ['urn:oasis:names:tc:SAML:1.1:nameid-format:emailAddress'], service_providers: [{ metadata }] },
});
