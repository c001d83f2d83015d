/**
 * Effects that pay off only together, which no single move finds: the dummy columns of a factor, correlated covariates
 * with opposite effects, and among few candidates any others.
 */
import { dot, range } from "../../numeric/dense.ts";
import { chiSquareLogTail } from "../../numeric/distributions.ts";
import { InnerProducts } from "../../numeric/simd/products.ts";
import { fitNear, LEAST_GAIN, type Scope } from "./moves.ts";
import { keyOfAll, type Model } from "./model.ts";
import { whitenedScores } from "./pool.ts";
import { climb } from "./search.ts";
import { type CandidateTerm, isMain, orthonormalised } from "./terms.ts";

/** A term of one column. */
interface Line {
  term: CandidateTerm;
  values: Float64Array;
}

/** Two lines and their correlation. */
interface Pair {
  group: Line[];
  r: number;
}

/** A group is fitted if noise would match its score test, in any of the groups of its kind, with at most this chance. */
const LEVEL = 0.05;
/** The most groups that are fitted from one model. */
const MOST_TRIED = 3;
/** The most columns that enter together. Their fit must stay quick, and have five events for each coefficient. */
const MOST_COLUMNS = 30;
const EVENTS_PER_COLUMN = 5;
/** Two covariates that are less correlated hide under half of each other's χ². */
const CORRELATED = 0.5;
/** Two that are more correlated differ by rounding error. */
const COPIES = 1 - 1e-8;
/** Pairs are sought while that takes at most this many products, or some tenths of a second. */
const MOST_PRODUCTS = 2 ** 28;

/** For each search, the high correlations between terms, by the keys of the later one and the earlier. */
const correlations = new WeakMap<object, Map<string, Map<string, number>>>();

/** The best of the models that come of adding a whole group to every hazard, and then dropping what does not belong. */
export async function addTogether(model: Model, scope: Scope): Promise<Model | undefined> {
  const { prior } = model.space;
  let best: Model | undefined;
  for (const group of (await promisingGroups(model, scope)).slice(0, MOST_TRIED)) {
    const added = group.map((term) => ({ term, equations: prior.hazards }));
    const wide = await fitNear(model, [...model.signals, ...added], scope);
    if (!wide) continue;
    const terms = [...new Map(wide.signals.map(({ term }) => [term.key, term])).values()];
    const pruned = await climb(wide, { ...scope, dependence: false, termsFor: () => Promise.resolve(terms) });
    if (pruned.logPosterior > model.logPosterior + LEAST_GAIN) return pruned;
    const isNew = keyOfAll(pruned.signals) !== keyOfAll(model.signals);
    if (isNew && pruned.logPosterior > (best?.logPosterior ?? -Infinity)) best = pruned;
  }
  return best;
}

/** The groups whose joint score test stands out, best first. */
async function promisingGroups(model: Model, scope: Scope): Promise<CandidateTerm[][]> {
  const { columns, prior } = model.space;
  const acting = model.signals.filter((signal) => !prior.isDependence(signal)).map(({ term }) => term);
  const lines: Line[] = [];
  for (const term of await scope.termsFor(model)) {
    const own = isMain(term) ? await columns.of(term) : [];
    if (own.length === 1) lines.push({ term, values: own[0] });
  }
  const isOutside = ({ term }: Line) => !acting.some(({ subject }) => subject === term.subject);
  // The last form of a covariate is its most even one.
  const evenest = [...new Map(lines.map((line) => [line.term.subject, line])).values()];
  const mostColumns = Math.min(MOST_COLUMNS, prior.events / EVENTS_PER_COLUMN);
  const scores = whitenedScores(model, false);
  const products = new Map(evenest.map((line) => [line, scores.map((score) => dot(line.values, score))]));
  const sets = [[evenest], dummyGroups(evenest)].map((groups) =>
    groups.map((group) => group.filter(isOutside))
      .filter(({ length }) => length > 1 && length <= mostColumns)
      .map((group) => ({ group, chiSquare: groupChiSquare(group, scores) }))
  );
  const pairs = correlatedPairs(evenest, columns).filter(({ group }) => group.every(isOutside))
    .map((pair) => ({ group: pair.group, chiSquare: pairChiSquare(pair, products) }));
  const tested = [...sets, pairs].flatMap((kind) =>
    kind.map(({ group, chiSquare }) => (
      { group, logP: chiSquareLogTail(chiSquare, group.length * scores.length) + Math.log(kind.length) }
    ))
  );
  return tested.filter(({ logP }) => logP < Math.log(LEVEL)).sort((a, b) => a.logP - b.logP)
    .map(({ group }) => group.map(({ term }) => term));
}

function groupChiSquare(group: readonly Line[], scores: readonly Float64Array[]): number {
  const basis = orthonormalised(group.map(({ values }) => values));
  return basis.flatMap((values) => scores.map((score) => dot(values, score) ** 2)).reduce((a, b) => a + b);
}

/** The same from each line's products with the scores, as pairs can be many. */
function pairChiSquare({ group: [a, b], r }: Pair, products: Map<Line, number[]>): number {
  const second = products.get(b)!;
  return products.get(a)!.reduce((sum, z, k) => sum + z * z + (second[k] - r * z) ** 2 / (1 - r * r), 0);
}

/**
 * Sets of two-valued columns of which no row has more than one at its higher value. Rare columns can be so by chance,
 * and those are put together only if they are neighbours.
 */
function dummyGroups(lines: readonly Line[]): Line[][] {
  const groups: { members: Line[]; taken: Set<number> }[] = [];
  for (const line of lines.toSorted((a, b) => a.term.covariates[0] - b.term.covariates[0])) {
    const rows = markedRows(line.values);
    if (!rows) continue;
    const home = groups.findLast(({ members, taken }) => {
      const isNeighbour = members.at(-1)!.term.covariates[0] + 1 === line.term.covariates[0];
      const expectedOverlap = taken.size * rows.length / line.values.length;
      return (isNeighbour || expectedOverlap > -Math.log(LEVEL / groups.length)) && !rows.some((row) => taken.has(row));
    });
    if (home) {
      home.members.push(line);
      for (const row of rows) home.taken.add(row);
    } else groups.push({ members: [line], taken: new Set(rows) });
  }
  return groups.map(({ members }) => members);
}

/** The rows at a column's highest value, if most of the others are at its lowest. The rest are filled gaps. */
function markedRows(values: Float64Array): number[] | undefined {
  let lowest = Infinity;
  let highest = -Infinity;
  for (let row = 0; row < values.length; row++) {
    lowest = Math.min(lowest, values[row]);
    highest = Math.max(highest, values[row]);
  }
  const rows = [];
  let between = 0;
  for (let row = 0; row < values.length; row++) {
    if (values[row] === highest) rows.push(row);
    else if (values[row] !== lowest) between++;
  }
  return between < values.length / 4 ? rows : undefined;
}

/** Each line is compared with those that came before it, once in a `search`. */
function correlatedPairs(lines: readonly Line[], search: object): Pair[] {
  if (!correlations.has(search)) correlations.set(search, new Map());
  const known = correlations.get(search)!;
  const byKey = new Map(lines.map((line) => [line.term.key, line]));
  const earlier = lines.filter(({ term }) => known.has(term.key));
  const all = [...earlier, ...lines.filter(({ term }) => !known.has(term.key))];
  correlatedBefore(all.map(({ values }) => values), earlier.length).forEach((close, k) => {
    known.set(all[earlier.length + k].term.key, new Map(close.map(({ index, r }) => [all[index].term.key, r])));
  });
  return lines.flatMap((line) =>
    [...known.get(line.term.key)!].filter(([key]) => byKey.has(key)).map(([key, r]) => ({
      group: [byKey.get(key)!, line],
      r,
    }))
  );
}

/** So many columns are compared with the others at once. */
const BATCH = 64;

/** For each standardised column from `first` on, the near ones before it that it is correlated with. */
function correlatedBefore(columns: readonly Float64Array[], first: number): { index: number; r: number }[][] {
  const found = columns.slice(first).map((): { index: number; r: number }[] => []);
  if (found.length === 0) return found;
  const rows = columns[0].length;
  const neighbours = Math.ceil(MOST_PRODUCTS / rows / columns.length);
  const pairs = Math.ceil(Math.min(BATCH, found.length) / 2);
  const products = new InnerProducts(rows, pairs);
  const everyRow = new Int32Array(range(0, rows));
  for (const pair of range(0, pairs)) products.setRows(pair, everyRow);
  const { chunk, out, weights } = products;
  const others = new Float32Array(chunk * rows);
  for (let start = first; start < columns.length; start += BATCH) {
    const end = Math.min(start + BATCH, columns.length);
    for (let i = start; i < end; i++) weights[i - start].set(columns[i]);
    for (let from = Math.max(0, start - neighbours); from < end; from += chunk) {
      const to = Math.min(from + chunk, end);
      for (let j = from; j < to; j++) others.set(columns[j], (j - from) * rows);
      products.run(others.subarray(0, (to - from) * rows));
      for (let i = start; i < end; i++) {
        for (let j = Math.max(from, i - neighbours); j < Math.min(to, i); j++) {
          // The products are in single precision, so they only say which pairs to look at.
          if (Math.abs(out[(i - start) * chunk + j - from]) < 0.9 * CORRELATED * rows) continue;
          const r = dot(columns[j], columns[i]) / rows;
          if (Math.abs(r) > CORRELATED && Math.abs(r) < COPIES) found[i - first].push({ index: j, r });
        }
      }
    }
  }
  return found;
}
