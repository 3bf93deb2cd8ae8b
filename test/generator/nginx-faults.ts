// Faults in nginx itself, which the product doesn't copy. A disagreement that one of them explains is left aside.
import type { NginxAnswer } from '../oracle/answer.ts';
import type { Subject } from '../oracle/case-file.ts';

export interface NginxFault {
  readonly name: string;
  /** Keep it narrow: whatever it accepts is no longer checked. */
  readonly explains: (answer: NginxAnswer, subject: Subject, version: string) => boolean;
}

const KNOWN_FAULTS: readonly NginxFault[] = [];

/** The name of the fault behind an answer, if there is one. A crash or a hang always is. */
export function nginxFaultIn(answer: NginxAnswer, subject: Subject, version: string): string | undefined {
  return answer.fault ?? KNOWN_FAULTS.find((fault) => fault.explains(answer, subject, version))?.name;
}
