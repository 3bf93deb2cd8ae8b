// npm's `prepare`: builds dist/. Plain JavaScript, because it may run before any dependency is there.
//
// To install from a git URL, npm clones into its cache, runs `npm install` there, then packs the clone; each of the
// two runs this script. With `-g`, the inner install is global too: it brings no dev dependencies, and it leaves a
// link to the clone, which is about to be deleted, where the package is to be unpacked.
import { spawnSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

const { env } = process;
const here = realpathSync('.');

function node(...args) {
  // Standard output stays free for `npm pack --json`.
  const { status } = spawnSync(process.execPath, args, { stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

function installBuildTools() {
  const locally = ['--global=false', '--location=project', '--prefix=.', '--dry-run=false'];
  node(
    env.npm_execpath,
    'ci',
    ...locally,
    '--include=dev',
    '--include=optional',
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
  );
}

function replaceLinkToClone() {
  const modules = join(env.npm_config_global_prefix ?? '', process.platform === 'win32' ? '' : 'lib', 'node_modules');
  const target = join(modules, env.npm_package_name);
  if (!existsSync(target) || !lstatSync(target).isSymbolicLink() || realpathSync(target) !== here) return;
  unlinkSync(target);
  mkdirSync(target);
}

const isNpmClone = basename(here).startsWith('git-clone');
const isInnerInstall = isNpmClone && env._PACOTE_NO_PREPARE_ !== undefined;

if (!existsSync('node_modules/tsx') || !existsSync('node_modules/esbuild')) installBuildTools();
if (isNpmClone && !isInnerInstall) replaceLinkToClone();
node('node_modules/tsx/dist/cli.mjs', '.ci/build.ts');
