// A shell in a tmux server of our own, to drive the built app as a person would.
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BIN, folderWith } from '../support.ts';

const PATIENCE_MILLISECONDS = 60_000;

export class Tmux {
  private readonly socket = join(folderWith(), 'tmux');

  /** `trace` is a function of the shell. */
  constructor(columns: number, rows: number, cwd: string, env: NodeJS.ProcessEnv = {}) {
    const home = folderWith({
      rc: `PS1='ready> '\ntrace() { "${process.execPath}" "${BIN}" "$@"; }\n`,
      'tmux.conf': 'set -g status off\nset -s escape-time 0\n',
    });
    const start = ['-f', join(home, 'tmux.conf'), 'new-session', '-d', '-x', `${columns}`, '-y', `${rows}`, '-c', cwd];
    execFileSync('tmux', ['-u', '-S', this.socket, ...start, 'bash', '--noprofile', '--rcfile', join(home, 'rc')], {
      env: { PATH: process.env.PATH, HOME: home, LANG: 'C.UTF-8', CI: 'true', ...env },
    });
  }

  command(...args: string[]) {
    return execFileSync('tmux', ['-u', '-S', this.socket, ...args], { encoding: 'utf8' });
  }

  /** Keys by tmux's names; any other word is typed. */
  press(...keys: string[]) {
    this.command('send-keys', '--', ...keys);
  }

  async run(line: string) {
    await this.shows(/ready>\s*$/);
    this.press(line, 'Enter');
  }

  screen() {
    return this.command('capture-pane', '-p');
  }

  async shows(...wanted: (string | RegExp)[]) {
    await this.until(() => {
      const screen = this.screen();
      return wanted.every((each) => (typeof each === 'string' ? screen.includes(each) : each.test(screen)));
    }, wanted.join(' and '));
  }

  async until(holds: () => boolean, what: string) {
    for (const end = Date.now() + PATIENCE_MILLISECONDS; !holds(); await sleep(100)) {
      if (Date.now() > end) throw new Error(`waited in vain for ${what}:\n${this.screen()}`);
    }
  }

  close() {
    spawnSync('tmux', ['-S', this.socket, 'kill-server']);
  }
}
