import type { Bytes } from '../model/bytes.ts';

export function hexByte(byte: Bytes): string {
  return byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0');
}

const percent = (byte: Bytes): Bytes => `%${hexByte(byte)}`;

export function escapePath(path: Bytes): Bytes {
  return path.replace(/[\0- "#%<>?\\^`{|}\x7f-\xff]/g, percent);
}

export function escapeArgument(value: Bytes): Bytes {
  return value.replace(/[\0- "#%&+;<>?\\^`{|}\x7f-\xff]/g, percent);
}

/** Decodes each whole `%XX`, and leaves any other `%` as it is. */
export function percentDecoded(text: Bytes): Bytes {
  return text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}

/**
 * nginx's forgiving decoder, which drops what a broken escape began. For a redirect it leaves unsafe
 * bytes escaped and stops at the query.
 */
export function unescape(text: Bytes, forRedirect: boolean): Bytes {
  let inQuery = false;
  return text.replace(/%(?:([\da-f]{2})|[\da-f][^]?|([^])|$)|\?/gi, (whole, hex?: string, stray?: string) => {
    if (inQuery) return whole;
    const byte = hex === undefined ? (whole === '?' ? whole : '') : String.fromCharCode(parseInt(hex, 16));
    if (forRedirect && byte === '?') inQuery = true;
    if (byte === '') return stray ?? '';
    return forRedirect && (byte <= '%' || byte >= '\x7f') ? whole : byte;
  });
}

/** Splits at the first `?`. */
export function splitQuery(text: Bytes): [uri: Bytes, args: Bytes] {
  const mark = text.indexOf('?');
  return mark < 0 ? [text, ''] : [text.slice(0, mark), text.slice(mark + 1)];
}

export function withQuery(uri: Bytes, args: Bytes): Bytes {
  return args === '' ? uri : `${uri}?${args}`;
}
