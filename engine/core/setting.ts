import type { Directive } from '../config/directive.ts';
import type { Scope } from './scope.ts';

/** How far down a setting goes: into every inner block, only into `if` and `limit_except`, or nowhere. */
export type Reach = 'all' | 'unnamed' | 'none';

/** A typed key for something that a block can set. */
export interface Setting<Value> {
  /** The directives that write it. */
  readonly names: readonly string[];
  readonly fallback: Value;
  readonly reach: Reach;
}

/** A setting as one block wrote it. Inner blocks share it and copy nothing. */
export interface Entry<Value> {
  readonly setting: Setting<Value>;
  readonly value: Value;
  /** The first directive that wrote it. */
  readonly source: Directive;
  readonly scope: Scope;
  readonly next: Entry<unknown> | undefined;
}

export function setting<Value>(names: string, fallback: Value, reach: Reach = 'all'): Setting<Value> {
  return { names: names.split(' '), fallback, reach };
}

/** A setting with no default. */
export function optional<Value>(names: string, reach: Reach = 'all'): Setting<Value | undefined> {
  return setting<Value | undefined>(names, undefined, reach);
}

/** A setting that several directives add to. A block with any of its own inherits none. */
export function list<Item>(names: string, reach: Reach = 'all'): Setting<readonly Item[]> {
  return setting<readonly Item[]>(names, [], reach);
}
