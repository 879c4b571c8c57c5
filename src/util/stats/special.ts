/** The special functions behind the intervals and tests. */

const STIRLING_FROM = 15;

function logGamma(x: number): number {
  // Stirling's series reaches double precision only for large arguments, so step up to one.
  if (x < STIRLING_FROM) return logGamma(x + 1) - Math.log(x);
  const square = x * x;
  const series = (1 / 12 - (1 / 360 - (1 / 1260 - 1 / (1680 * square)) / square) / square) / x;
  return (x - 0.5) * Math.log(x) - x + 0.5 * Math.log(2 * Math.PI) + series;
}

export function logBeta(a: number, b: number): number {
  return logGamma(a) + logGamma(b) - logGamma(a + b);
}

export function logChoose(n: number, k: number): number {
  return logGamma(n + 1) - logGamma(k + 1) - logGamma(n - k + 1);
}

/** The probability that a Beta(a, b) variable is at most x. */
function betaCdf(x: number, a: number, b: number): number {
  if (x <= 0) return 0;
  if (x >= 1) return 1;
  const scale = Math.exp(a * Math.log(x) + b * Math.log1p(-x) - logBeta(a, b));
  // The continued fraction converges quickly only below the mean; symmetry covers the rest.
  return x < (a + 1) / (a + b + 2)
    ? scale / (a * betaFraction(x, a, b))
    : 1 - scale / (b * betaFraction(1 - x, b, a));
}

/** 1 + d₁/(1 + d₂/(1 + …)) of the incomplete beta function, by Lentz's method. */
function betaFraction(x: number, a: number, b: number): number {
  let value = 1;
  let upper = 1;
  let lower = 0;
  for (let step = 1; ; step++) {
    const m = Math.floor(step / 2);
    const numerator = step % 2 === 0 ? m * (b - m) : -(a + m) * (a + b + m);
    const term = (numerator * x) / ((a + step - 1) * (a + step));
    upper = 1 + term / upper || Number.EPSILON;
    lower = 1 / (1 + term * lower || Number.EPSILON);
    value *= upper * lower;
    if (!(Math.abs(upper * lower - 1) > 1e-14)) return value;
  }
}

/** The x at which `betaCdf` reaches the given probability. */
export function betaQuantile(probability: number, a: number, b: number): number {
  let low = 0;
  let high = 1;
  for (let halving = 0; halving < 60; halving++) {
    const middle = (low + high) / 2;
    if (betaCdf(middle, a, b) < probability) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}

/** The probability that a standard normal variable exceeds z ≥ 0. */
export function normalTail(z: number): number {
  const density = Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
  if (z > 3) {
    // The series below would lose a small tail to cancellation.
    let fraction = z;
    for (let depth = 60; depth > 0; depth--) fraction = z + depth / fraction;
    return density / fraction;
  }
  let sum = 0;
  for (let term = z, odd = 3; term > 1e-17; odd += 2) {
    sum += term;
    term *= (z * z) / odd;
  }
  return 0.5 - density * sum;
}
