import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { folderWith } from '../support.ts';

/** A command in a tmux server of its own, to type at and read from. */
export function inTerminal(command: string[], cwd: string, env: NodeJS.ProcessEnv = {}) {
  const socket = join(folderWith(), 'tmux');
  const options = { cwd, env: { ...process.env, LC_ALL: 'C.UTF-8', ...env }, encoding: 'utf8' } as const;
  const tmux = (...args: string[]) => execFileSync('tmux', ['-u', '-f', '/dev/null', '-S', socket, ...args], options);
  tmux('new-session', '-d', '-x', '120', '-y', '40', ...command, ';', 'set', '-g', 'remain-on-exit', 'on');
  return {
    type: (text: string) => tmux('send-keys', '-l', '--', text),
    /** The screen, once it shows this. */
    async waitFor(wanted: RegExp) {
      let screen = '';
      for (let tries = 0; tries < 600; tries++) {
        screen = tmux('capture-pane', '-p');
        if (wanted.test(screen)) return screen;
        await setTimeout(50);
      }
      throw new Error(`the screen never showed ${wanted}:\n${screen}`);
    },
    close: () => tmux('kill-server'),
  };
}
