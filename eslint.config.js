import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

const importsOnly = (regex, message) => ({
  'no-restricted-imports': ['error', { patterns: [{ regex, message }] }],
});

export default typescript.config(
  { ignores: ['dist/'] },
  js.configs.recommended,
  { files: ['**/*.{js,mjs,cjs}'], languageOptions: { globals: globals.node } },
  { files: ['test/interop/*.test.js'], languageOptions: { globals: globals.browser } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { project: ['*/tsconfig.json', 'bridge/dashboard/tsconfig.json'] } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': [
        'error',
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
    },
  },
  {
    files: ['plugin/**/*.ts'],
    rules: {
      ...importsOnly('^[^.]|/(bridge|controller-script)/', 'The engine stands alone.'),
      'no-restricted-globals': ['error', { name: 'Date', message: 'Time comes in as an argument.' }],
    },
  },
  {
    files: ['controller-script/**'],
    rules: importsOnly('^[^.]|/bridge/', 'A script has only plugin/ and its host.'),
  },
  { files: ['bridge/**'], rules: importsOnly('/controller-script/', 'Shared code belongs in plugin/.') },
);
