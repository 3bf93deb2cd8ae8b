import type { Bytes } from '../model/bytes.ts';
import type { Step, Values } from '../model/step.ts';
import type { Scope } from './scope.ts';

/** `steps` records each decision. `everything` adds every candidate that didn't match, and the variables. */
export type Detail = 'none' | 'steps' | 'everything';

/** Where the request stood once a step was taken. */
export interface StepState {
  readonly scope: Scope;
  readonly uri: Bytes;
  readonly args: Bytes;
  /** Empty unless the detail is `everything`. */
  readonly variables: Values;
}

export interface Recording {
  readonly steps: Step[];
  /** One for each step. */
  readonly states: StepState[];
  readonly lastRead: Map<Bytes, Bytes>;
  readonly everything: boolean;
}

/** A request's way into the recording. Callers write `steps?.add(...)`, so a bulk run builds no step. */
export class Recorder {
  readonly lastRead: Map<Bytes, Bytes>;
  readonly everything: boolean;

  constructor(
    private readonly recording: Recording,
    private readonly isSubrequest: boolean,
    private readonly state: () => StepState,
  ) {
    this.lastRead = recording.lastRead;
    this.everything = recording.everything;
  }

  add(step: Step): void {
    this.recording.steps.push(this.isSubrequest ? { ...step, subrequest: true } : step);
    this.recording.states.push(this.state());
  }
}
