// The sandbox process: started inside a new network namespace, it answers its parent's questions one at a time.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import type { Question, SandboxMessage } from '../ask-nginx.ts';
import { Jail } from './jail.ts';
import { runSubject } from './run-subject.ts';

const [binary] = process.argv.slice(2);
if (!binary || !process.send || Object.keys(os.networkInterfaces()).length > 0) {
  throw new Error('only askNginx starts this, in an empty network namespace');
}
execFileSync('ip', ['link', 'set', 'lo', 'up']);
try {
  // Closed connections would otherwise use up this namespace's ports in a long run.
  fs.writeFileSync('/proc/sys/net/ipv4/tcp_max_tw_buckets', '0');
} catch {
  // Read-only in some containers, where short runs still work.
}

const jail = new Jail(binary);
process.on('exit', () => jail.remove());
for (const event of ['disconnect', 'SIGINT', 'SIGTERM', 'SIGHUP']) process.on(event, () => process.exit());

process.on('message', (question: Question) => {
  const tell = (message: SandboxMessage) => process.send?.(message);
  runSubject(jail, question).then(
    (reply) => tell({ reply }),
    (error: Error) => tell({ failure: error.message }),
  );
});
