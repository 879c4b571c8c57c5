/** Uniform numbers in [0, 1). */
export type Random = () => number;

/** A counter put through an integer hash, so that nearby seeds give unrelated streams. */
export function seededRandom(seed: number): Random {
  let counter = scramble(seed + 1);
  return () => {
    counter = (counter + 0x9e3779b9) | 0;
    return scramble(counter) / 2 ** 32;
  };
}

function scramble(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

export function randomBelow(limit: number, random: Random): number {
  return Math.floor(random() * limit);
}

export function randomNormal(random: Random): number {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}
