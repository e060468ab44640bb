import { api, gate } from 'wasaml/edge';
import module from 'wasaml/wasaml.wasm';
import config from './trust.json';

// Nothing runs until the first request, which is when a Worker may have random bytes.
const serve = api({ module, config, keys: (env) => ({ shop: env.SHOP_KEY }) });
const guard = gate({ module, config });

export default {
  /**
   * Answers the API's paths itself, and guards the identity provider behind all the others.
   * @param {Request} request
   * @param {{SHOP_KEY: string}} env
   * @returns {Promise<Response>}
   */
  fetch(request, env) {
    const { pathname } = new URL(request.url);
    return pathname.startsWith('/_idp/') || pathname.startsWith('/webservice/') ? serve(request, env) : guard(request, env);
  },
};
