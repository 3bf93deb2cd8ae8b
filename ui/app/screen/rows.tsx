import { Box, Transform } from 'ink';
import { type ReactNode, useContext } from 'react';
import { ColourContext } from './display.ts';
import { clip, type Line, paintLine } from './line.ts';

interface Props {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly lines: readonly Line[];
}

/**
 * Lines at a place on the screen. They are cut to fit already, so they reach Ink through a transform of
 * blank lines: measuring and wrapping them again would double the time of a frame.
 */
export function Rows({ x, y, width, lines }: Props): ReactNode {
  const hasColour = useContext(ColourContext);
  if (lines.length === 0) return null;
  const painted = lines.map((line) => paintLine(clip(line, width), hasColour));
  return (
    <Box position="absolute" marginLeft={x} marginTop={y} width={width} height={lines.length}>
      <Transform transform={(_, index) => painted[index] ?? ''}>{lines.map(() => ' ').join('\n')}</Transform>
    </Box>
  );
}
