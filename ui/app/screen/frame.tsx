import { Box, Text } from 'ink';
import type { ReactNode } from 'react';
import { ColourContext, type Display } from './display.ts';

const SMALLEST = { width: 40, height: 16 };

/** The whole screen. `draw` is called only when there is room for it. */
export function Frame({ display, draw }: { readonly display: Display; readonly draw: () => ReactNode }): ReactNode {
  const { width, height, hasColour } = display;
  const fits = width >= SMALLEST.width && height >= SMALLEST.height;
  return (
    <ColourContext value={hasColour}>
      <Box width={width} height={height}>
        {fits ? (
          draw()
        ) : (
          <Text>{`Make the terminal ${SMALLEST.width}×${SMALLEST.height} or larger, or press Ctrl-C.`}</Text>
        )}
      </Box>
    </ColourContext>
  );
}
