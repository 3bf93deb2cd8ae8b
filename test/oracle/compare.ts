import type { NginxAnswer, NginxReply } from './answer.ts';
import type { Subject } from './case-file.ts';
import { differences, formatDifferences, placeName } from './differences.ts';
import type { Difference } from './differences.ts';
import { askProduct } from './product.ts';

export interface Comparison {
  /** Absent when either side refused the config, and so only the refusals were compared. */
  readonly answer?: NginxAnswer;
  readonly differences: readonly Difference[];
  readonly hasCaveat: boolean;
  readonly caveats?: readonly string[];
}

/** Puts a subject to the product and holds it against nginx's reply: one comparison a request, or one of loading. */
export function compareWithProduct(subject: Subject, nginx: NginxReply, version: string): Comparison[] {
  const product = askProduct(subject, version);
  if (nginx.refused || product.refused) {
    const agreed = nginx.refused && product.refused && [null, placeName(product.refused)].includes(nginx.refused.at);
    const difference = { field: 'loading', nginx: nginx.refused ?? 'accepts', trace: product.refused ?? 'accepts' };
    return [{ differences: agreed ? [] : [difference], hasCaveat: false }];
  }
  if (nginx.answers.map((answer) => answer.request).join('\n') !== subject.requests.join('\n')) {
    throw new Error("nginx's answers are to other requests than the case has: record it again");
  }
  return nginx.answers.map((answer, i) => {
    const { outcome, error } = product.results[i] ?? {};
    return {
      answer,
      differences: outcome ? differences(answer, outcome) : [{ field: 'error', nginx: answer.status, trace: error }],
      hasCaveat: Boolean(outcome?.caveats?.length),
      caveats: outcome?.caveats?.map((caveat) => (caveat as { message: string }).message),
    };
  });
}

/** Empty when all agree. */
export function formatDisagreements(comparisons: readonly Comparison[]): string {
  return comparisons
    .filter((comparison) => comparison.differences.length > 0)
    .map(({ answer, hasCaveat, differences: found }) => {
      const title = `${answer?.request ?? 'loading the config'}${hasCaveat ? '   (with a caveat)' : ''}`;
      return `  ${title}\n${formatDifferences(found)}\n`;
    })
    .join('');
}
