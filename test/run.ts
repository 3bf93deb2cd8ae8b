// run.ts [--live] [PATTERN...]   Runs each test file in a process of its own, and prints one tally.
// uvu alone passes a file that forgets `test.run()`, and waits for ever on a test that never settles.
import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, sep } from 'node:path';
import { parseArgs, stripVTControlCharacters } from 'node:util';

const { values, positionals } = parseArgs({ options: { live: { type: 'boolean' } }, allowPositionals: true });
const MINUTES_A_FILE = 10 * Number(process.env.RUNS ?? 1);

const files = readdirSync('test', { recursive: true, encoding: 'utf8' })
  .filter((name) => /\.test\.tsx?$/.test(name) && name.startsWith(`live${sep}`) === Boolean(values.live))
  .filter((name) => positionals.length === 0 || positionals.some((pattern) => name.includes(pattern)))
  .map((name) => join('test', name))
  .sort();
const tally = { passed: 0, failed: files.length === 0 ? 1 : 0 };

function run(file: string) {
  const options = { timeout: MINUTES_A_FILE * 60_000, maxBuffer: 2 ** 28 };
  return new Promise<void>((done) => {
    execFile(process.execPath, ['--import', 'tsx', file], options, (error, stdout, stderr) => {
      const output = stripVTControlCharacters(stdout + stderr);
      const [total, passed] = ['Total', 'Passed'].map((word) =>
        Number(new RegExp(`^ +${word}: +(\\d+)$`, 'm').exec(output)?.[1] ?? 0),
      );
      const failed = Math.max(total! - passed!, error || total === 0 ? 1 : 0);
      tally.passed += passed!;
      tally.failed += failed;
      console.log(`${failed ? 'FAIL' : 'ok  '} ${file} (${passed} of ${total})${error?.killed ? ': timed out' : ''}`);
      if (failed) console.log(output || 'No test ran. Does the file end in test.run()?');
      done();
    }).stdin?.end();
  });
}

const worker = async () => {
  for (let file; (file = files.shift());) await run(file);
};
await Promise.all(Array.from({ length: Math.min(availableParallelism(), 4) }, worker));
console.log(`${tally.passed} passed, ${tally.failed} failed`);
process.exitCode = tally.failed === 0 ? 0 : 1;
