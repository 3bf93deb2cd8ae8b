// The chroot. nginx, its libraries and a certificate are put there once; all else is replaced for each subject.
import { execFileSync, spawn } from 'node:child_process';
import type { ChildProcess } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { CONFIG_FOLDER, layOut, under } from '../case-file.ts';
import type { Subject } from '../case-file.ts';
import { makeScratchFolder } from '../scratch-folder.ts';

const TOOLS = '/.tools';
export const CERTIFICATE = `${TOOLS}/tls.pem`;
/** For logs and the pid; emptied with the subject's files. */
export const SCRATCH = '/.scratch';

const STOCK_INCLUDES = [
  'mime.types',
  'fastcgi.conf',
  'fastcgi_params',
  'proxy_params',
  'scgi_params',
  'uwsgi_params',
  'koi-utf',
  'koi-win',
  'win-utf',
  'snippets/fastcgi-php.conf',
].map((name) => CONFIG_FOLDER + name);

function readStockIncludes(): [string, Buffer][] {
  const absent = STOCK_INCLUDES.find((file) => !fs.existsSync(file));
  if (absent) throw new Error(`${absent} is missing: apt-get install nginx-common`);
  return STOCK_INCLUDES.map((file) => [file, fs.readFileSync(file)]);
}

export class Jail {
  readonly #systemFiles = new Map<string, Buffer | string>([
    ...readStockIncludes(),
    ['/etc/passwd', 'root:x:0:0::/:\n'],
    ['/etc/group', 'root:x:0:\n'],
    ['/var/lib/nginx/', ''],
    ['/var/log/nginx/', ''],
    ['/dev/', ''],
    [`${SCRATCH}/`, ''],
  ]);
  readonly #root = makeScratchFolder('jail');
  readonly #loader: string;
  #nginx: ChildProcess | undefined;

  constructor(binary: string) {
    const libraries: string[] = execFileSync('ldd', [binary], { encoding: 'utf8' }).match(/\/\S+/g) ?? [];
    const asTool = (file: string) => `${TOOLS}/${path.basename(file)}`;
    const loader = libraries.find((file) => file.includes('ld-linux'));
    if (!loader) throw new Error(`${binary} is not linked with glibc`);
    this.#loader = asTool(loader);
    fs.mkdirSync(this.path(TOOLS));
    for (const file of libraries) fs.copyFileSync(file, this.path(asTool(file)));
    fs.copyFileSync(binary, this.path(`${TOOLS}/nginx`));
    const pem = this.path(CERTIFICATE);
    const selfSigned = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost'.split(' ');
    execFileSync('openssl', [...selfSigned, '-keyout', pem, '-out', pem], { stdio: 'ignore' });
  }

  /** A path of nginx's, as seen from outside. */
  path(file: string): string {
    return under(this.#root, file);
  }

  fill(files: Subject['files']): void {
    for (const name of fs.readdirSync(this.#root)) {
      if (`/${name}` !== TOOLS) fs.rmSync(this.path(name), { recursive: true });
    }
    layOut(new Map([...this.#systemFiles, ...files]), this.#root);
  }

  spawnNginx(args: readonly string[]): ChildProcess {
    this.#nginx = spawn('chroot', [this.#root, this.#loader, '--library-path', TOOLS, `${TOOLS}/nginx`, ...args], {
      stdio: ['ignore', 'ignore', 'pipe'],
      env: { PATH: process.env.PATH },
    });
    return this.#nginx;
  }

  remove(): void {
    this.#nginx?.kill('SIGKILL');
    fs.rmSync(this.#root, { recursive: true, force: true });
  }
}
