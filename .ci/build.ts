// Builds dist/: the executable, the one-shot's bundle, one bundle for each other command, and the library.
import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, rmSync } from 'node:fs';
import { build, type BuildOptions, type Plugin } from 'esbuild';
import { writeDirectiveTable } from './directive-table.ts';

/** Ink's debugger is never used, and bcryptjs needs Node's crypto only to make salts. */
const withoutOptionalImports: Plugin = {
  name: 'without-optional-imports',
  setup(bundler) {
    bundler.onResolve({ filter: /^(react-devtools-core|crypto)$/ }, ({ path, importer }) =>
      path !== 'crypto' || importer.includes('bcryptjs') ? { path, namespace: 'empty' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'empty' }, () => ({ contents: 'export default {};' }));
  },
};

const common = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  minifyWhitespace: true,
  minifySyntax: true,
  legalComments: 'none',
  metafile: true,
  logLevel: 'warning',
  define: { 'process.env.NODE_ENV': '"production"' },
  // Fields set in constructors start faster than class fields do.
  tsconfigRaw: { compilerOptions: { useDefineForClassFields: false, jsx: 'react-jsx' } },
  plugins: [withoutOptionalImports],
} satisfies BuildOptions;

writeDirectiveTable('engine/config/official.generated.ts');

const results = await Promise.all([
  build({
    ...common,
    entryPoints: ['cli/bin.ts'],
    outfile: 'dist/trace.cjs',
    format: 'cjs',
    bundle: false,
    banner: { js: '#!/usr/bin/env node' },
  }),
  build({
    ...common,
    entryPoints: ['cli/main.ts'],
    outfile: 'dist/main.cjs',
    format: 'cjs',
    define: { ...common.define, 'import.meta.url': 'ownUrl' },
    banner: { js: '"use strict";const ownUrl=require("node:url").pathToFileURL(__filename);' },
  }),
  build({
    ...common,
    entryPoints: readdirSync('cli/commands').map((file) => `cli/commands/${file}`),
    outdir: 'dist/commands',
    format: 'esm',
    splitting: true,
    banner: { js: 'import{createRequire as makeRequire}from"node:module";const require=makeRequire(import.meta.url);' },
  }),
  build({ ...common, entryPoints: ['engine/index.ts'], outfile: 'dist/index.js', format: 'esm', platform: 'browser' }),
]);

// Old chunks go only now, so that dist/ works at every moment of a rebuild.
const written = new Set(results.flatMap(({ metafile }) => Object.keys(metafile.outputs)));
for (const file of readdirSync('dist/commands'))
  if (!written.has(`dist/commands/${file}`)) rmSync(`dist/commands/${file}`);
rmSync('dist/main.cjs.cache', { force: true });
chmodSync('dist/trace.cjs', 0o755);
execFileSync(process.execPath, ['dist/trace.cjs', '--sample', 'php-site', 'GET', '/', '--host', 'example.org'], {
  env: { ...process.env, NGINX_TRACE_WRITE_CACHE: '1' },
});
