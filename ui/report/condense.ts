import type { Step } from '../../engine/model/step.ts';
import { plural, show } from '../text.ts';
import { describeStep } from '../wording/step.ts';
import type { StepText } from '../wording/types.ts';

export interface Entry {
  readonly step: Step;
  readonly text: StepText;
}

/** The steps between internal redirects; each round but the first starts with its redirect. */
function rounds(steps: readonly Step[]): Step[][] {
  const all: Step[][] = [[]];
  for (const step of steps) {
    if (step.kind === 'redirect' && !step.subrequest) all.push([]);
    all.at(-1)!.push(step);
  }
  return all;
}

/** The decisions of a round, by where they were made. */
function shapeOf(round: readonly Step[]): string {
  const decisions = round.filter(
    ({ kind }) =>
      kind === 'location' || kind === 'rewrite' || kind === 'try-files' || kind === 'index' || kind === 'error-page',
  );
  return decisions.map(({ kind, source }) => `${kind} ${source?.file}:${source?.line}`).join();
}

/** Shows a loop once. The last round's end stays, since it says how the loop stops. */
function withoutRepeats(steps: readonly Step[]): Entry[] {
  const all = rounds(steps);
  const shapes = all.map(shapeOf);
  const described = (list: readonly Step[]): Entry[] => list.map((step) => ({ step, text: describeStep(step) }));
  const isRepeat = (index: number): boolean => shapes.indexOf(shapes[index]!) < index;
  const first = shapes.findIndex(
    (_, index) => isRepeat(index) && index + 2 < all.length && isRepeat(index + 1) && isRepeat(index + 2),
  );
  if (first < 0) return described(steps);
  let end = first;
  while (end < all.length && isRepeat(end)) end++;
  const last = all[end - 1]!;
  const [start, redirect] = [all[first]![0]!, last[0]!];
  const stop = last.findIndex((step) => step.kind === 'refusal' && step.reason === 'redirect-cycle');
  const summary = `the same steps repeat ${plural(end - first, 'more time')}, up to ${redirect.kind === 'redirect' ? show(redirect.target) : ''}`;
  return [
    ...described([...all.slice(0, first).flat(), start]),
    { step: redirect, text: { ...describeStep(redirect), summary, details: [] } },
    ...described([
      ...(stop >= 0 ? last.slice(stop) : end === all.length ? last.slice(1) : []),
      ...all.slice(end).flat(),
    ]),
  ];
}

const isMiss = ({ step }: Entry): boolean =>
  (step.kind === 'rewrite' && step.result === undefined) || (step.kind === 'if' && !step.holds);

/** Folds a long run of rewrites and ifs that did nothing into one line. */
function withoutMisses(entries: readonly Entry[]): Entry[] {
  const kept: Entry[] = [];
  for (let start = 0, end = 0; start < entries.length; start = end) {
    const first = entries[end++]!;
    if (isMiss(first)) while (end < entries.length && isMiss(entries[end]!)) end++;
    const run = entries.slice(start, end);
    const rewrites = run.filter(({ step }) => step.kind === 'rewrite').length;
    const counts = [
      rewrites > 0 && plural(rewrites, 'rewrite'),
      rewrites < run.length && plural(run.length - rewrites, 'if'),
    ].filter(Boolean);
    kept.push(
      ...(run.length <= 3
        ? run
        : [
            {
              ...first,
              text: { ...first.text, summary: `${counts.join(' and ')} don't match (-v lists them)`, details: [] },
            },
          ]),
    );
  }
  return kept;
}

/** The steps worth a line on one screen. */
export function condense(steps: readonly Step[]): Entry[] {
  return withoutMisses(withoutRepeats(steps).filter(({ text }) => !text.isMinor));
}
