import js from '@eslint/js';
import globals from 'globals';

const markup = ['innerHTML', 'outerHTML', 'insertAdjacentHTML'].map((property) => ({ property, message: 'Text from a message must stay text.' }));

export default [
  { ignores: ['types/'] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: { eqeqeq: 'error', 'prefer-const': 'error', 'no-var': 'error', 'no-restricted-properties': ['error', ...markup] },
  },
  { files: ['test/**', 'bench/**', 'interop/**'], languageOptions: { globals: globals.node } },
];
