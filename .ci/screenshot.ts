// Makes docs/screen.svg from the built app's real screen in tmux: npm run build && npx tsx .ci/screenshot.ts
import { writeFileSync } from 'node:fs';
import { Tmux } from '../test/live/ui-tmux.ts';

const [COLUMNS, ROWS] = [100, 30];
const [CELL, LINE, MARGIN] = [9, 19, 16];
const [PAPER, INK, DIM] = ['#14181f', '#d8dee9', '#7f8a9b'];
const COLOURS: Readonly<Record<number, string>> = {
  31: '#f47067',
  32: '#7ee787',
  33: '#e3b341',
  35: '#d2a8ff',
  36: '#56d4dd',
};

/** Borders are drawn as paths from a cell's centre, since fonts leave gaps between rows. */
const [W, H] = [CELL / 2, LINE / 2];
const BORDERS: Readonly<Record<string, string>> = {
  '─': `m${-W} 0h${CELL}`,
  '│': `m0 ${-H}v${LINE}`,
  '┃': `m-1 ${-H}v${LINE}h1v${-LINE}h1v${LINE}`,
  '╭': `m0 ${H}v${W - H}q0 ${-W} ${W} ${-W}`,
  '╮': `m0 ${H}v${W - H}q0 ${-W} ${-W} ${-W}`,
  '╰': `m0 ${-H}v${H - W}q0 ${W} ${W} ${W}`,
  '╯': `m0 ${-H}v${H - W}q0 ${W} ${-W} ${W}`,
};

/** The SGR codes in force. tmux carries them from row to row. */
const pen = new Set<number>();

function apply(code: number): void {
  const ends = (other: number): boolean =>
    code === 0 ||
    (code >= 30 && code <= 39 && other >= 30 && other <= 39) ||
    other === code - 20 ||
    (code === 22 && other === 1);
  for (const other of pen) if (ends(other)) pen.delete(other);
  pen.add(code);
}

function drawRun(text: string, column: number, row: number): string[] {
  const colour = [...pen].map((code) => COLOURS[code]).find(Boolean) ?? (pen.has(2) ? DIM : INK);
  const [left, top] = [MARGIN + column * CELL, MARGIN + row * LINE];
  const style = `fill="${pen.has(7) ? PAPER : colour}"${pen.has(1) ? ' font-weight="bold"' : ''}${pen.has(4) ? ' text-decoration="underline"' : ''}`;
  const border = text
    .split('')
    .map((each, at) => (BORDERS[each] ? `M${left + at * CELL + W} ${top + H}${BORDERS[each]}` : ''))
    .join('');
  const words = [...text.matchAll(/[^ ─-╿]+/g)].map(({ 0: word, index }) => {
    const escaped = word.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
    return `<text x="${left + index * CELL}" y="${top + 14}" textLength="${word.length * CELL}" ${style}>${escaped}</text>`;
  });
  return [
    ...(pen.has(7) && text !== ''
      ? [`<rect x="${left}" y="${top}" width="${text.length * CELL}" height="${LINE}" fill="${colour}"/>`]
      : []),
    ...(border === '' ? [] : [`<path d="${border}" fill="none" stroke="${colour}"/>`]),
    ...words,
  ];
}

function drawRow(line: string, row: number): string {
  let column = 0;
  const shapes = line.split(/\x1b\[([\d;]*)m/).flatMap((part, index) => {
    if (index % 2 === 0) return drawRun(part, (column += part.length) - part.length, row);
    for (const code of part.split(';')) apply(Number(code));
    return [];
  });
  return shapes.join('');
}

async function capture(): Promise<string[]> {
  const tmux = new Tmux(COLUMNS, ROWS, process.cwd());
  try {
    await tmux.run('trace ui --sample php-site GET / --host example.org');
    await tmux.shows('q quit');
    tmux.press('j', 'j', 'j', 'j', 'j');
    await tmux.shows('^^^^');
    return tmux.command('capture-pane', '-p', '-e', '-N').split('\n').slice(0, ROWS);
  } finally {
    tmux.close();
  }
}

const size = `width="${COLUMNS * CELL + 2 * MARGIN}" height="${ROWS * LINE + 2 * MARGIN}"`;
const svg = [
  `<svg xmlns="http://www.w3.org/2000/svg" ${size} viewBox="0 0 ${COLUMNS * CELL + 2 * MARGIN} ${ROWS * LINE + 2 * MARGIN}" font-family="'DejaVu Sans Mono', Menlo, Consolas, monospace" font-size="15">`,
  '<title>The explorer, at the step where a regex location beats a prefix</title>',
  `<rect ${size} rx="8" fill="${PAPER}"/>`,
  ...(await capture()).map(drawRow),
  '</svg>',
];
writeFileSync('docs/screen.svg', `${svg.join('\n')}\n`);
