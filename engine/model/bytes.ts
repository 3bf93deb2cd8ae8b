/**
 * A string that holds one byte a character, as nginx sees it. Every string inside the engine is one:
 * config text, paths, requests, steps and error messages. Encode on the way in, decode on the way out.
 */
export type Bytes = string;

const NON_ASCII = /[^\0-\x7f]/;

export function fromOctets(octets: Uint8Array): Bytes {
  let bytes = '';
  for (let at = 0; at < octets.length; at += 8192) bytes += String.fromCharCode(...octets.subarray(at, at + 8192));
  return bytes;
}

export function toOctets(bytes: Bytes): Uint8Array {
  const octets = new Uint8Array(bytes.length);
  for (let at = 0; at < bytes.length; at++) octets[at] = bytes.charCodeAt(at);
  return octets;
}

/** Text as its UTF-8 bytes. */
export function encode(text: string): Bytes {
  return NON_ASCII.test(text) ? fromOctets(new TextEncoder().encode(text)) : text;
}

/** UTF-8 bytes as text; what isn't UTF-8 becomes U+FFFD. */
export function decode(bytes: Bytes): string {
  return NON_ASCII.test(bytes) ? new TextDecoder('utf-8', { ignoreBOM: true }).decode(toOctets(bytes)) : bytes;
}

/** Lowercases A-Z only; `toLowerCase` alone would also change bytes above 127. */
export function lower(bytes: Bytes): Bytes {
  return NON_ASCII.test(bytes) ? bytes.replace(/[A-Z]+/g, (run) => run.toLowerCase()) : bytes.toLowerCase();
}

/** Trims spaces only; `trim` would also take tabs and the byte 0xA0. */
export function trimSpaces(bytes: Bytes): Bytes {
  return bytes.replace(/^ +|(?<! ) +$/g, '');
}
