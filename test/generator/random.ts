/** A small seeded source of choices: the same seed makes the same case on every machine. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = Math.imul(seed, 0x2c1b3c6d);
  }

  /** From 0 up to 1: a counter, scrambled. */
  #next(): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.#state ^ (this.#state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return ((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32;
  }

  chance(probability: number): boolean {
    return this.#next() < probability;
  }

  /** Both ends included. */
  between(least: number, most: number): number {
    return least + Math.floor(this.#next() * (most - least + 1));
  }

  pick<T>(items: readonly T[]): T {
    if (items.length === 0) throw new Error('nothing to pick from');
    return items[this.between(0, items.length - 1)] as T;
  }

  /** Distinct items, in no set order. */
  some<T>(items: readonly T[], least: number, most: number): T[] {
    const left = [...items];
    return this.times(least, most, () => left.splice(this.between(0, left.length - 1), 1)).flat();
  }

  times<T>(least: number, most: number, make: () => T): T[] {
    return Array.from({ length: this.between(least, most) }, make);
  }

  shuffle<T>(items: readonly T[]): T[] {
    return this.some(items, items.length, items.length);
  }

  /** One item or none, to spread into a list. */
  maybe<T>(probability: number, ...choices: T[]): T[] {
    return this.chance(probability) ? [this.pick(choices)] : [];
  }
}
