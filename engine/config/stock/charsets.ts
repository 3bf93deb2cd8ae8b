import { type Bytes, encode } from '../../model/bytes.ts';
import { hexByte } from '../../request/escape.ts';

/** The characters of codes 0x80 to 0xFF that nginx's stock maps cover; `_` for the others. */
const KOI8_R =
  '€_______________' +
  '_____•____\u00a0___·_' +
  '___ёє_ії_____ґў_' +
  '°__ЁЄ_ІЇ_№___ҐЎ©' +
  'юабцдефгхийклмнопярстужвьызшэщчъ' +
  'ЮАБЦДЕФГХИЙКЛМНОПЯРСТУЖВЬЫЗШЭЩЧЪ';
const WINDOWS_1251 =
  '__‚_„…†‡€‰______' +
  '_‘’“”•–—_™______' +
  '\u00a0Ўў_¤Ґ¦§Ё©Є«¬\u00ad®Ї' +
  '°±Ііґµ¶·ё№є»___ї' +
  'АБВГДЕЖЗИЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯ' +
  'абвгдежзийклмнопрстуфхцчшщъыьэюя';

function charsetMap(names: string, characters: string, convert: (character: string) => Bytes): Bytes {
  const hex = (bytes: Bytes): string => Array.from(bytes, hexByte).join('');
  const rows = Array.from(characters, (character, index) =>
    character === '_' ? '' : `    ${hex(String.fromCharCode(0x80 + index))} ${hex(convert(character))};\n`,
  );
  return `charset_map ${names} {\n${rows.join('')}}\n`;
}

/** nginx's maps to UTF-8 turn Ў into ю, and so must ours. */
const toUtf8 = (character: string): Bytes => encode(character === 'Ў' ? 'ю' : character);

export const koiToUtf = (): Bytes => charsetMap('koi8-r utf-8', KOI8_R, toUtf8);
export const windowsToUtf = (): Bytes => charsetMap('windows-1251 utf-8', WINDOWS_1251, toUtf8);
export const koiToWindows = (): Bytes =>
  charsetMap('koi8-r windows-1251', KOI8_R, (character) => String.fromCharCode(0x80 + WINDOWS_1251.indexOf(character)));
