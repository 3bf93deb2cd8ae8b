import { Assertion } from 'uvu/assert';
import { formatDisagreements } from './compare.ts';
import type { Comparison } from './compare.ts';

/** Fails the test with every difference. They go in `details`, as uvu repeats and garbles a message of many lines. */
export function assertAgreement(comparisons: readonly Comparison[], message = 'the product differs from nginx'): void {
  const details = formatDisagreements(comparisons);
  if (details) throw new Assertion({ message, details, operator: 'agrees', expects: '', actual: details });
}
