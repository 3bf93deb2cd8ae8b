import { type Bytes, lower } from '../model/bytes.ts';

export type NameRule = 'exact' | 'leading' | 'trailing';

export interface NameMatch<Value> {
  readonly rule: NameRule;
  readonly value: Value;
}

/** Host names with wildcards, as `server_name`, `map` and `valid_referers` look them up. */
export class NameTable<Value> {
  private readonly exact = new Map<Bytes, Value>();
  /** By what follows `*.` or `.`; `withBare` for the `.name` form, which also takes the name itself. */
  private readonly leading = new Map<Bytes, { readonly value: Value; readonly withBare: boolean }>();
  private readonly trailing = new Map<Bytes, Value>();
  /** Bare names that a `.name` has claimed, even if it then lost to an earlier `*.name`. */
  private readonly claimed = new Set<Bytes>();

  get isEmpty(): boolean {
    return this.exact.size + this.leading.size + this.trailing.size === 0;
  }

  add(written: Bytes, value: Value, allowsWildcards = true): 'added' | 'conflict' | 'invalid' {
    const name = lower(written);
    const star = allowsWildcards ? name.indexOf('*') : -1;
    if (allowsWildcards && (name.includes('..') || (star >= 0 && name.includes('*', star + 1)))) return 'invalid';
    const isDotted = allowsWildcards && name.length > 1 && name.startsWith('.');
    if (!isDotted && star < 0) return this.claimed.has(name) ? 'conflict' : put(this.exact, name, value);
    if (isDotted) {
      const bare = name.slice(1);
      if (this.exact.has(bare) || this.claimed.has(bare)) return 'conflict';
      this.claimed.add(bare);
      return put(this.leading, bare, { value, withBare: true });
    }
    if (name.length <= 2) return 'invalid';
    if (name.startsWith('*.')) return put(this.leading, name.slice(2), { value, withBare: false });
    return name.endsWith('.*') ? put(this.trailing, name.slice(0, -2), value) : 'invalid';
  }

  /**
   * The exact name, else the longest leading wildcard, else the longest trailing one. `name` is lowercase.
   * `skip` passes over that many matches, to find the runners-up.
   */
  find(name: Bytes, skip = 0): NameMatch<Value> | undefined {
    const exact = this.exact.get(name);
    if (exact !== undefined && skip-- === 0) return { rule: 'exact', value: exact };
    if (this.leading.size > 0) {
      const bare = this.leading.get(name);
      if (bare?.withBare && skip-- === 0) return { rule: 'leading', value: bare.value };
      for (let dot = name.indexOf('.'); dot >= 0; dot = name.indexOf('.', dot + 1)) {
        const found = this.leading.get(name.slice(dot + 1));
        if (found && skip-- === 0) return { rule: 'leading', value: found.value };
      }
    }
    if (this.trailing.size === 0) return undefined;
    for (let dot = name.lastIndexOf('.'); dot > 0; dot = name.lastIndexOf('.', dot - 1)) {
      const found = this.trailing.get(name.slice(0, dot));
      if (found !== undefined && skip-- === 0) return { rule: 'trailing', value: found };
    }
    return undefined;
  }
}

function put<Value>(table: Map<Bytes, Value>, key: Bytes, value: Value): 'added' | 'conflict' {
  if (table.has(key)) return 'conflict';
  table.set(key, value);
  return 'added';
}

/** Whether one name or wildcard, on its own, fits a host. */
export function nameFits(name: Bytes, host: Bytes): boolean {
  if (name.startsWith('*.')) return host.endsWith(name.slice(1));
  if (name.startsWith('.')) return host.endsWith(name) || host === name.slice(1);
  return name.endsWith('.*') ? host.startsWith(name.slice(0, -1)) : host === name;
}
