import type { Bytes } from '../model/bytes.ts';
import type { ByteSet } from './byte-set.ts';

/** The syntax tree. Options are already applied: a caseless letter is a set of two bytes. */
export type Node =
  | OneByte
  | Anchor
  | Sequence
  | Choice
  | Capture
  | Atomic
  | Look
  | Repeat
  | BackReference
  | Call
  | Conditional;

export interface OneByte {
  readonly kind: 'byte';
  readonly set: ByteSet;
  /** Its size in PCRE's compiled form, which has a limit. */
  readonly size: number;
}

export type AnchorName =
  | 'start'
  | 'lineStart'
  | 'end'
  | 'endOrFinalNewline'
  | 'lineEnd'
  | 'wordBoundary'
  | 'notWordBoundary'
  | 'resetStart';

export interface Anchor {
  readonly kind: 'anchor';
  readonly name: AnchorName;
}

export interface Sequence {
  readonly kind: 'sequence';
  readonly items: readonly Node[];
}

/** The inside of any brackets, or the whole pattern: one branch or more. */
export interface Choice {
  readonly kind: 'choice';
  readonly branches: readonly Sequence[];
}

export interface Capture {
  readonly kind: 'capture';
  readonly group: number;
  readonly body: Choice;
}

export interface Atomic {
  readonly kind: 'atomic';
  readonly body: Node;
}

export interface Look {
  readonly kind: 'look';
  readonly behind: boolean;
  readonly negated: boolean;
  readonly body: Choice;
  readonly offset: number;
  /** For a lookbehind, the length of each branch; filled in once references are resolved. */
  lengths: readonly number[];
}

export interface Repeat {
  readonly kind: 'repeat';
  readonly body: Node;
  readonly min: number;
  readonly max: number;
  readonly mode: 'greedy' | 'lazy' | 'possessive';
}

export interface Reference {
  readonly target: number | Bytes;
  readonly offset: number;
  /** Filled in after parsing, since a reference may point forward. A name may stand for several groups. */
  groups: readonly number[];
}

export interface BackReference {
  readonly kind: 'backReference';
  readonly reference: Reference;
  readonly caseless: boolean;
}

export interface Call {
  readonly kind: 'call';
  readonly reference: Reference;
}

export type Condition =
  | Look
  | { readonly kind: 'captured' | 'calledAs'; readonly reference: Reference }
  | { readonly kind: 'called' | 'define' };

export interface Conditional {
  readonly kind: 'conditional';
  readonly condition: Condition;
  readonly yes: Sequence;
  readonly no: Sequence | undefined;
}

/** What a config needs to know of a pattern before any request. */
export interface Outline {
  readonly groupCount: number;
  readonly names: readonly (readonly [name: Bytes, group: number])[];
  readonly unsupported: string | undefined;
}

export interface Tree extends Outline {
  readonly root: Choice;
  /** Whether anything refers to a group, so that what a group captured can change what matches. */
  readonly hasReferences: boolean;
}

export function sequence(...items: Node[]): Sequence {
  return { kind: 'sequence', items };
}

export function choice(...branches: Sequence[]): Choice {
  return { kind: 'choice', branches };
}

export function oneByte(set: ByteSet, size = 1): OneByte {
  return { kind: 'byte', set, size };
}

export function anchor(name: AnchorName): Anchor {
  return { kind: 'anchor', name };
}
