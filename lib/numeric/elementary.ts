/**
 * exp and log for the likelihood's inner loop. Math's versions are calls out of the compiled code and took over half of
 * its time; these inline. Each is a table entry times, or plus, a short Taylor series (Tang, 1989, 1990), good to a
 * few units in the last place. Outside the ordinary range, Math's versions are called.
 */

const table = (length: number, entry: (index: number) => number) => new Float64Array(length).map((_, i) => entry(i));

/** 2 to the power of index − 1024. */
const POWERS = table(2048, (i) => 2 ** (i - 1024));
const ROOTS = table(256, (i) => 2 ** (i / 256));
const ROOTS_LESS_ONE = table(513, (i) => Math.expm1((i - 256) * Math.LN2 / 256));
/** Of the points 3/4 + index/256. */
const INVERSES = table(321, (i) => 256 / (192 + i));
const LOGS = table(321, (i) => Math.log1p((i - 64) / 256));

/** log 2 / 256 in two parts, the first so short that its multiples are exact. */
const STEP_HIGH = Math.fround(Math.LN2 / 256);
const STEP_LOW = Math.LN2 / 256 - STEP_HIGH + 2.3190468138462996e-17 / 256;
const STEPS_PER_UNIT = 256 / Math.LN2;

/** eʳ − 1 for r = x − steps · log 2 / 256. */
function remainder(x: number, steps: number): number {
  const r = x - steps * STEP_HIGH - steps * STEP_LOW, square = r * r;
  return r + square * (1 / 2 + r * (1 / 6) + square * (1 / 24 + r * (1 / 120)));
}

export function exp(x: number): number {
  if (!(x > -700 && x < 700)) return Math.exp(x);
  const index = (x * STEPS_PER_UNIT + 262144.5) | 0, entry = ROOTS[index & 255] * POWERS[index >> 8];
  return entry + entry * remainder(x, index - 262144);
}

export function expm1(x: number): number {
  // A call to exp would use up the room that the compiler has for inlining.
  if (!(x > -700 && x < 700)) return Math.expm1(x);
  const index = (x * STEPS_PER_UNIT + 262144.5) | 0, entry = ROOTS[index & 255] * POWERS[index >> 8];
  const steps = index - 262144;
  return (x > -0.69 && x < 0.69 ? ROOTS_LESS_ONE[steps + 256] : entry - 1) + entry * remainder(x, steps);
}

export function log(x: number): number {
  if (!(x > 2 ** -15 && x < 2 ** 15)) return Math.log(x);
  // The exponent that brings x between 3/4 and 3/2, found without a branch to mispredict.
  const exponent = 16 - Math.clz32(x * (2 ** 17 / 3)), scale = POWERS[1024 - exponent];
  return exponent * Math.LN2 + nearOne(x * scale - 1);
}

/** log(1 + excess), for an excess from −1/4 to 1. */
function nearOne(excess: number): number {
  const index = (excess * 256 + 64.5) | 0, r = (excess - (index - 64) / 256) * INVERSES[index], square = r * r;
  return LOGS[index] + (r + square * (r * (1 / 3) - 1 / 2 + square * (r * (1 / 5) - 1 / 4 - square * (1 / 6))));
}

export function log1p(x: number): number {
  // The plus tells the compiler that both results are numbers; without it, it would allocate for each.
  return x >= -0.25 && x <= 1 ? nearOne(x) : +log(1 + x);
}
