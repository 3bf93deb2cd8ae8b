// The `trace` executable. It runs the one-shot's bundle from V8's code cache, which spares a cold start its
// parsing and compiling. V8 rejects a cache made by another release, and then just compiles the source.
import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import { Script } from 'node:vm';
import type { LoadCommand, main } from './main.ts';

const bundle = `${__dirname}/main.cjs`;
const cache = `${__dirname}/main.${process.platform}-${process.arch}.cache`;
// Fresh memory is the main cost of a start, so both files go through one buffer. Only the part used is touched.
const buffer = Buffer.allocUnsafeSlow(8 * 1024 * 1024);

function read(path: string): Buffer {
  const descriptor = openSync(path, 'r');
  const length = readSync(descriptor, buffer, 0, buffer.length, 0);
  closeSync(descriptor);
  return buffer.subarray(0, length);
}

function readCache(): Buffer | undefined {
  try {
    return read(cache);
  } catch {
    return undefined;
  }
}

const script = new Script(read(bundle).toString('latin1'), { filename: bundle, cachedData: readCache() });
const loaded = { exports: {} as { main: typeof main } };
script.runInThisContext()(loaded, require, bundle);

let isOneShot = true;

function loadCommand(name: string): ReturnType<LoadCommand> {
  isOneShot = false;
  return import(`./commands/${name}.js`);
}

void loaded.exports.main(process.argv.slice(2), loadCommand).then((status) => {
  // The build runs one trace with this set, so that the cache holds the functions that a trace needs.
  if (process.env.NGINX_TRACE_WRITE_CACHE) writeFileSync(cache, script.createCachedData());
  // A one-shot has written everything by now, except to a Windows console, and needn't wait for V8's chores.
  if (isOneShot && process.platform !== 'win32') process.exit(status);
  process.exitCode = status;
});
