import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { path } from '../test/helpers.js';

export const WWW = '/usr/share/simplesamlphp/www';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Starts Debian's SimpleSAMLphp as an IdP on loopback. It reads its SPs from `dir`/sp.xml on each request. */
export async function startIdP(dir, encryptedSP) {
  const address = `127.0.0.1:${await freePort()}`;
  const php = (name, variable, value) => writeFileSync(`${dir}/${name}.php`, `<?php $${variable} = json_decode(<<<'END'\n${JSON.stringify(value)}\nEND, true);`);
  mkdirSync(`${dir}/sessions`);
  php('config', 'config', {
    baseurlpath: `http://${address}/`, certdir: path('testdata/keys/'), metadatadir: dir, tempdir: dir, datadir: dir, secretsalt: 'test', timezone: 'UTC',
    'enable.saml20-idp': true, 'module.enable': { exampleauth: true }, 'admin.checkforupdates': false, 'logging.handler': 'errorlog', showerrors: true,
    'session.cookie.secure': false, 'session.phpsession.savepath': `${dir}/sessions`, 'trusted.url.domains': [],
    'metadata.sources': [{ type: 'flatfile' }, { type: 'xml', file: `${dir}/sp.xml` }],
  });
  php('authsources', 'config', { users: { 0: 'exampleauth:UserPass', 'user:secret': { uid: ['user'], groups: ['équipe'] } } });
  php('saml20-idp-hosted', 'metadata', { 'https://idp.example.org': {
    host: '__DEFAULT__', privatekey: 'idp.key', certificate: 'idp.pem', auth: 'users', 'sign.logout': true, 'validate.logout': true,
    SingleLogoutServiceBinding: ['HTTP-Redirect', 'HTTP-POST'].map((name) => `urn:oasis:names:tc:SAML:2.0:bindings:${name}`),
  } });
  php('saml20-sp-remote', 'metadata', { [encryptedSP.entityId]: { AssertionConsumerService: encryptedSP.acs, certificate: 'sp.pem', 'assertion.encryption': true, 'nameid.encryption': true } });
  writeFileSync(`${dir}/sp.xml`, '<EntitiesDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata"/>');

  const child = spawn('php', ['-d', 'display_errors=0', '-d', 'error_reporting=4983', '-S', address, '-t', WWW], { env: { ...process.env, SIMPLESAMLPHP_CONFIG_DIR: dir }, stdio: 'ignore' });
  const url = `http://${address}/saml2/idp`;
  for (let tries = 0; tries < 300 && !(await fetch(`${url}/metadata.php`).catch(() => {})); tries++) await setTimeout(100);
  return { url, metadata: await (await fetch(`${url}/metadata.php`)).text(), stop: () => child.kill() && once(child, 'exit') };
}
