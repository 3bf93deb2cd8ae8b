// The `trace` executable. It runs the one-shot's bundle from V8's code cache, which spares a cold start its
// parsing and compiling. V8 rejects a cache made by another release, and then just compiles the source.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';
import type { main } from './main.ts';

const bundle = join(__dirname, 'main.cjs');
const cache = join(__dirname, `main.${process.platform}-${process.arch}.cache`);

function readCache(): Buffer | undefined {
  try {
    return readFileSync(cache);
  } catch {
    return undefined;
  }
}

const script = new Script(`(function (module, require, __filename) {${readFileSync(bundle, 'latin1')}\n})`, {
  filename: bundle,
  cachedData: readCache(),
});
const loaded = { exports: {} as { main: typeof main } };
script.runInThisContext()(loaded, require, bundle);

void loaded.exports
  .main(process.argv.slice(2), (name) => import(`./commands/${name}.js`))
  .then((status) => {
    // The build runs one trace with this set, so that the cache holds the functions that a trace needs.
    if (process.env.NGINX_TRACE_WRITE_CACHE) writeFileSync(cache, script.createCachedData());
    process.exitCode = status;
  });
