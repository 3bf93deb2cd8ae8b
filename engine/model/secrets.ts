const PRIVATE_KEY = /(-----BEGIN [A-Z ]{0,30}PRIVATE KEY[A-Z ]{0,10}-----)((?:[^-]|-(?!----)){0,32768})/g;
/** Where a hash could be mistaken for captures and variables, as in `$1$is_args$args`, its whole shape must fit. */
const PASSWORD_HASH =
  /(\$(?:apr1|argon2\w{1,2})\$|\$[156]\$(?=(?:rounds=\d+\$)?[^\s$]{0,16}\$[./A-Za-z\d]{22})|\$2[abxy]\$(?=\d\d\$)|\$y\$(?=j\w+\$)|\{(?:SHA|SSHA|PLAIN)\})[^\s:;'"]+/g;
const DES_ENTRY = /^([\w.@-]{1,64}:)[./0-9A-Za-z]{13}(?=\r?$)/gm;

/** Hides private keys and password hashes. Lines keep their numbers. */
export function redact(text: string): string {
  if (!/\$(?:[1256y]\$|2[abxy]|apr1|argon)|\{[SP]|-----/.test(text)) return text;
  return text
    .replace(PRIVATE_KEY, (_, begin: string, key: string) => begin + key.replace(/[^\r\n]+/g, '(hidden)'))
    .replace(PASSWORD_HASH, '$1(hidden)');
}

/** For a whole file, where the old crypt(3) hashes can also be told by the shape of their line. */
export function redactFile(text: string): string {
  return redact(text).replace(DES_ENTRY, '$1(hidden)');
}
