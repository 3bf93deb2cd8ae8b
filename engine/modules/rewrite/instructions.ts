import type { Directive } from '../../config/directive.ts';
import type { Scope } from '../../core/scope.ts';
import { list } from '../../core/setting.ts';
import type { Template } from '../../core/template.ts';
import type { Variable } from '../../core/variables.ts';
import type { StepFacts } from '../../model/step.ts';
import type { Regex } from '../../regex/index.ts';

export type Condition =
  | { readonly test: 'truth'; readonly variable: Variable }
  | { readonly test: 'equal'; readonly variable: Variable; readonly value: Template; readonly negated: boolean }
  | { readonly test: 'regex'; readonly variable: Variable; readonly regex: Regex; readonly negated: boolean }
  | { readonly test: 'file'; readonly kind: 'f' | 'd' | 'e' | 'x'; readonly path: Template; readonly negated: boolean };

export interface Rewrite {
  readonly op: 'rewrite';
  readonly source: Directive;
  readonly regex: Regex;
  /** For a redirect, the whole URL. */
  readonly path: Template;
  readonly query: Template | undefined;
  /** False when the replacement ends in `?`. */
  readonly keepsQuery: boolean;
  readonly flag: StepFacts['rewrite']['flag'];
  /** 301 or 302 for a redirect. */
  readonly status: number | undefined;
}

export type Instruction =
  | Rewrite
  | { readonly op: 'return'; readonly source: Directive; readonly status: number; readonly text: Template }
  | { readonly op: 'set'; readonly source: Directive; readonly variable: Variable; readonly value: Template }
  | { readonly op: 'break'; readonly source: Directive }
  /** The instructions inside it are the `script` of its own scope. */
  | { readonly op: 'if'; readonly source: Directive; readonly condition: Condition; readonly scope: Scope };

/** A block's rewrite directives, compiled once. They run in the order written and are never inherited. */
export const script = list<Instruction>('rewrite return set break if', 'none');
