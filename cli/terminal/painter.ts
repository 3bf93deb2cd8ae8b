/** Between these a terminal shows nothing half-drawn. One that doesn't know them ignores them. */
const BEGIN_FRAME = '\x1b[?2026h';
export const END_FRAME = '\x1b[?2026l';

/** Puts whole frames on a screen by rewriting the rows that differ. Ink would clear the screen for each. */
export class Painter {
  private shown: readonly string[] | undefined;
  private frame = '';

  constructor(private readonly write: (text: string) => void) {}

  paint(frame: string): void {
    const { shown } = this;
    const rows = frame.split('\n');
    let output = shown ? '' : '\x1b[2J';
    for (let row = 0; row < Math.max(rows.length, shown?.length ?? 0); row++) {
      if (rows[row] !== shown?.[row]) output += `\x1b[${row + 1};1H\x1b[0m\x1b[2K${rows[row] ?? ''}`;
    }
    [this.frame, this.shown] = [frame, rows];
    if (output !== '') this.write(BEGIN_FRAME + output + END_FRAME);
  }

  /** The screen no longer holds what we drew. */
  forget(): void {
    this.shown = undefined;
  }

  repaint(): void {
    this.forget();
    this.paint(this.frame);
  }
}
