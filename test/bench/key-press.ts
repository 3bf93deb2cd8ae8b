// The time from a key to its finished frame, for the built app on a pseudo-terminal that `script` makes.
import { spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { END_FRAME } from '../../cli/terminal/painter.ts';
import { quoteWord } from '../../engine/request/words.ts';
import { encode } from '../../engine/model/bytes.ts';
import { BIN } from '../support.ts';

const ESCAPE = '\x1b';
const CTRL_U = '\x15';
const times = (count: number, key: string) => Array.from({ length: count }, () => key);

/** Each key changes the screen: steps, tabs, the config, why-not, a search and a typed request. */
const KEYS = [
  ...times(4, 'j'),
  ...times(4, 'k'),
  ...'j234561'.split(''),
  '\t',
  ...times(20, 'j'),
  ...times(5, '\x1b[6~'),
  'G',
  'w',
  ...times(10, '{'),
  ...'/site500\r'.split(''),
  ...times(3, 'n'),
  ESCAPE,
  'e',
  CTRL_U,
  ...'GET /blog/2024/tea --port 8080 --host site777.example.org\r'.split(''),
];
const PATIENCE_MILLISECONDS = 30_000;
/** A fast typist. */
const GAP_MILLISECONDS = 40;

/** `configPath` is a config of many sites, named as `site777.example.org`. The default size is a large window. */
export async function keyPressMilliseconds(configPath: string, columns = 160, rows = 50): Promise<number[]> {
  const words = [process.execPath, BIN, 'ui', '-c', configPath].map((word) => quoteWord(encode(word)));
  const child = spawn('script', ['-qfec', `stty cols ${columns} rows ${rows}; exec ${words.join(' ')}`, '/dev/null'], {
    env: { ...process.env, TERM: 'xterm-256color', NO_COLOR: '', SHELL: '/bin/sh' },
  });
  let output = '';
  let onFrame = () => {};
  let onFailure: (error: Error) => void = () => {};
  child.on('error', (error) => onFailure(error));
  child.on('exit', () => onFailure(new Error(`the app ended: ${output}`)));
  child.stdout.setEncoding('utf8').on('data', (chunk: string) => {
    if ((output += chunk).includes(END_FRAME)) onFrame();
  });
  async function frameAfter(key: string) {
    let timer: NodeJS.Timeout | undefined;
    output = '';
    const start = performance.now();
    await new Promise<void>((resolve, reject) => {
      [onFrame, onFailure] = [resolve, reject];
      timer = setTimeout(() => reject(new Error(`no frame after ${JSON.stringify(key)}`)), PATIENCE_MILLISECONDS);
      child.stdin.write(key);
    }).finally(() => clearTimeout(timer));
    return performance.now() - start;
  }

  try {
    await frameAfter('');
    await sleep(500);
    const measured: number[] = [];
    for (const key of KEYS) {
      measured.push(await frameAfter(key));
      await sleep(GAP_MILLISECONDS);
    }
    return measured;
  } finally {
    child.kill();
  }
}
