// Prints what a real nginx answers to each request of a case, or records it beside the case.
import { parseArgs } from 'node:util';
import { askNginx, nginxVersion } from './ask-nginx.ts';
import { findCaseFiles, readCase } from './case-file.ts';
import { formatReply, writeRecording } from './recordings.ts';

const USAGE = 'usage: [NGINX=path] node --import tsx test/oracle/ask.ts [--record] [--debug-log] CASE|FOLDER...';

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    options: { record: { type: 'boolean' }, 'debug-log': { type: 'boolean' } },
    allowPositionals: true,
  });
  if (positionals.length === 0) throw new Error(USAGE);
  const version = nginxVersion();
  for (const file of positionals.flatMap(findCaseFiles)) {
    const reply = await askNginx(readCase(file), { twice: values.record, debugLog: values['debug-log'] });
    const failed = reply.answers.find((answer) => answer.fault);
    if (!values.record) process.stdout.write(`# ${file}\n${formatReply(reply)}`);
    else if (failed) throw new Error(`${file}: not recorded, for a ${failed.fault} of nginx on ${failed.request}`);
    else writeRecording(file, version, reply);
  }
}

await main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 2;
});
