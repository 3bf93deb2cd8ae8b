// The few paths, names and addresses that configs, files and requests share, so that they collide often.

export const words = (text: string) => text.trim().split(/\s+/);

export const ROOTS = ['/www', '/alt'];
export const FOLDERS = ['/', '/a/', '/a/b/', '/b/', '/app/'];
export const FILE_NAMES = ['index.html', 'index.php', 'x.html', 'x.php', 'y.txt', 's.css'];
export const PATHS = [...FOLDERS.flatMap((folder) => FILE_NAMES.map((name) => folder + name)), ...FOLDERS];

export const NAMED_LOCATIONS = ['@one', '@two'];
export const CLIENTS = ['127.0.0.1', '127.0.0.9', '127.0.7.1', '127.8.0.1'];
export const NETWORKS = words('127.0.0.1 127.0.0.0/24 127.0.7.0/24 127.0.0.0/8 10.0.0.0/8 ::1 2001:db8::/32');

export const PREFIXES = words('/ / /a /a/ /a/ /a/b /a/b/ /a/b/ /a/x /b/ /b/ /app /app/ /app/');
export const EXACT_PATHS = words('/ /a /a/ /b /index.html /index.php /a/x.html /a/b/ /a/b/x.php /app/x.php /y.txt');

export interface Pattern {
  readonly regex: string;
  /** Paths that it matches. */
  readonly examples: readonly string[];
}

const pattern = (regex: string, examples: string): Pattern => ({ regex, examples: words(examples) });

export const PATH_PATTERNS = [
  pattern('\\.php$', '/x.php /a/x.php /a/b/index.php /app/none.php'),
  pattern('\\.php(/|$)', '/x.php/more /a/x.php/b/y.txt /app/index.php'),
  pattern('^(.+\\.php)(/.*)?$', '/x.php/a/ /a/index.php/k%20r /b/x.php'),
  pattern('\\.(html|txt)$', '/x.html /a/y.txt /b/index.html /a/X.HTML'),
  pattern('/([^/]+)\\.(css|txt)$', '/s.css /a/b/y.txt /a/k%20r.txt /b/%C3%A9.txt'),
  pattern('^/a/(.*)$', '/a/ /a/x.html /a/b/y.txt /a/k%20r.txt /A/x.html'),
  pattern('^/a(/.*)?', '/a /a/b /app/x.php'),
  pattern('^/(a|b)/(.+)', '/a/b/ /b/y.txt /a/x.php /b/q%3Fx'),
  pattern('^/b/(?<part>.*)', '/b/ /b/x.html /b/a/y.txt /b/k%20r.txt'),
  pattern('^/(?<part>\\w+)/(?P<rest>.*)$', '/app/x.html /a/b/s.css /b/'),
  pattern('^/app(?:/(.*))?$', '/app /app/ /app/y.txt /app/a/x.html'),
  pattern('^(.*)/$', '/a/ /a/b/ /app/'),
  pattern('^/(?!a/)(.*)$', '/x.html /b/y.txt /app/'),
  pattern('"^/(\\w{1,3})/b"', '/a/b /a/b/x.html'),
  pattern('^(/[^.]*[^/.])$', '/a /a/b /a/x /b/none'),
  pattern('^/(.*)$', '/ /y.txt /a/x.html'),
  pattern('(?i)^/A/B/', '/a/b/ /A/b/x.html'),
];

/** Each `server_name`, with hosts that it matches. */
export const SERVER_NAMES = Object.entries({
  'a.test': ['a.test', 'A.Test'],
  'www.a.test': ['www.a.test'],
  'b.test': ['b.test'],
  localhost: ['localhost'],
  '*.a.test': ['www.a.test', 'x.y.a.test'],
  '*.test': ['a.test', 'c.test'],
  '.b.test': ['b.test', 'www.b.test'],
  'www.*': ['www.a.test', 'www.other'],
  'www.a.*': ['www.a.test', 'www.a.other'],
  '~^(?<part>\\w+)\\.test$': ['a.test', 'app.test'],
  '~^(www\\.)?(.+)\\.other$': ['www.a.other', 'b.other'],
  '~B\\.': ['b.test', 'b.other'],
  '""': ['unknown.example'],
  _: ['unknown.example'],
  '127.0.0.1': ['127.0.0.1'],
});

export interface Listener {
  readonly listen: string;
  readonly port: number;
  /** Where a client reaches it. */
  readonly addresses: readonly string[];
}

export const TLS_PORT = 443;
export const USUAL_LISTENER: Listener = { listen: '80', port: 80, addresses: ['127.0.0.1', '127.0.0.1', '127.0.0.2'] };
export const OTHER_LISTENERS: readonly Listener[] = [
  { listen: '*:8080', port: 8080, addresses: ['127.0.0.1', '127.0.0.2'] },
  { listen: '127.0.0.2:80', port: 80, addresses: ['127.0.0.2'] },
  { listen: '127.0.0.1:8080', port: 8080, addresses: ['127.0.0.1'] },
  { listen: '[::]:80', port: 80, addresses: ['::1'] },
  { listen: '[::1]:8080', port: 8080, addresses: ['::1'] },
  { listen: `${TLS_PORT} ssl`, port: TLS_PORT, addresses: ['127.0.0.1', '127.0.0.2'] },
];

export const PASSWORD_FILE = 'ann:{PLAIN}apple\nbob:{SHA}JQ538SpatpcqCJXSkMR5Lwoybqg=\n';
export const GOOD_LOGINS = ['ann:apple', 'bob:banana'];
