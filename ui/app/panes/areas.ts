import type { ExplorerState, PaneName } from '../model/state.ts';
import { type Area, clamp, type Size } from '../screen/display.ts';
import type { Line } from '../screen/line.ts';
import { headerLines } from './header.ts';

export interface Areas {
  readonly header: readonly Line[];
  /** Between the header and the footer. */
  readonly body: Area;
  /** A pane that is left out is hidden. */
  readonly panes: Partial<Record<PaneName, Area>>;
}

/** From this width the config gets a column of its own. */
const WIDE = 120;
/** Below this width the panes are stacked. */
const NARROW = 70;

function layOutPanes({ focus, isZoomed, run }: ExplorerState, body: Area): Partial<Record<PaneName, Area>> {
  const { y, width, height } = body;
  if (isZoomed || height < 10) return { [focus]: body };
  if (width >= WIDE) {
    const left = Math.floor(width * 0.55);
    const upper = clamp(run.stops.length + 1 + run.journey.hops.length, Math.floor(height / 3), Math.floor(height / 2));
    return {
      steps: { x: 0, y, width: left, height: upper },
      details: { x: 0, y: y + upper, width: left, height: height - upper },
      config: { x: left, y, width: width - left, height },
    };
  }
  const upper = Math.ceil(height * 0.52);
  const details = { x: 0, y: y + upper, width, height: height - upper };
  if (width < NARROW) return { [focus === 'config' ? 'config' : 'steps']: { x: 0, y, width, height: upper }, details };
  const left = Math.floor(width * 0.41);
  return {
    steps: { x: 0, y, width: left, height: upper },
    config: { x: left, y, width: width - left, height: upper },
    details,
  };
}

export function screenAreas(state: ExplorerState, { width, height }: Size): Areas {
  const header = headerLines(state, width);
  const body = { x: 0, y: header.length, width, height: height - header.length - 1 };
  return { header, body, panes: layOutPanes(state, body) };
}
