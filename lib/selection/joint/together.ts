/**
 * Effects that pay off only together, which no single move finds: the dummy columns of a factor, correlated covariates
 * with opposite effects, and among few candidates any others.
 */
import { dot } from "../../numeric/dense.ts";
import { chiSquareLogTail } from "../../numeric/distributions.ts";
import { fitNear, LEAST_GAIN, type Scope } from "./moves.ts";
import type { Model } from "./model.ts";
import { whitenedScores } from "./pool.ts";
import { climb } from "./search.ts";
import { type CandidateTerm, isMain, orthonormalised } from "./terms.ts";

/** A term of one column. */
interface Line {
  term: CandidateTerm;
  values: Float64Array;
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
/** Pairs are sought while that takes at most this many products, or about a second. */
const MOST_PRODUCTS = 2 ** 30;

/** For each search, the pairs of terms that are correlated, by the key of the later one. */
const correlates = new WeakMap<object, Map<string, Set<string>>>();

/** A better model, found by adding a whole group of terms to every hazard and then dropping what does not belong. */
export async function addTogether(model: Model, scope: Scope): Promise<Model | undefined> {
  const { prior } = model.space;
  for (const group of (await promisingGroups(model, scope)).slice(0, MOST_TRIED)) {
    const added = group.map((term) => ({ term, equations: prior.hazards }));
    const wide = await fitNear(model, [...model.signals, ...added], scope);
    if (!wide) continue;
    const terms = [...new Map(wide.signals.map(({ term }) => [term.key, term])).values()];
    const pruned = await climb(wide, { ...scope, dependence: false, termsFor: () => Promise.resolve(terms) });
    if (pruned.logPosterior > model.logPosterior + LEAST_GAIN) return pruned;
  }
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
  const kinds = [[evenest], dummyGroups(evenest), correlatedPairs(evenest, columns)].map((groups) =>
    groups.map((group) => group.filter(isOutside)).filter(({ length }) => length > 1 && length <= mostColumns)
  );

  const scores = whitenedScores(model, false);
  const products = new Map(evenest.map((line) => [line, scores.map((score) => dot(line.values, score))]));
  const tested = kinds.flatMap((groups) =>
    groups.map((group) => {
      const chiSquare = group.length === 2 ? pairChiSquare(group, products) : groupChiSquare(group, scores);
      return { group, logP: chiSquareLogTail(chiSquare, group.length * scores.length) + Math.log(groups.length) };
    })
  );
  return tested.filter(({ logP }) => logP < Math.log(LEVEL)).sort((a, b) => a.logP - b.logP)
    .map(({ group }) => group.map(({ term }) => term));
}

function groupChiSquare(group: readonly Line[], scores: readonly Float64Array[]): number {
  const basis = orthonormalised(group.map(({ values }) => values));
  return basis.flatMap((values) => scores.map((score) => dot(values, score) ** 2)).reduce((a, b) => a + b);
}

/** The same from each line's products with the scores, as pairs can be many. Copies have no effect apart. */
function pairChiSquare([a, b]: readonly Line[], products: Map<Line, number[]>): number {
  const r = dot(a.values, b.values) / a.values.length;
  if (1 - r * r < 1e-8) return 0;
  const second = products.get(b)!;
  return products.get(a)!.reduce((sum, z, k) => sum + z * z + (second[k] - r * z) ** 2 / (1 - r * r), 0);
}

/** Runs of neighbouring two-valued columns of which no row has more than one at its higher value. */
function dummyGroups(lines: readonly Line[]): Line[][] {
  const groups: Line[][] = [];
  let taken = new Set<number>();
  for (const line of lines.toSorted((a, b) => a.term.covariates[0] - b.term.covariates[0])) {
    const rows = markedRows(line.values);
    if (!rows) continue;
    if (groups.length === 0 || rows.some((row) => taken.has(row))) {
      groups.push([]);
      taken = new Set();
    }
    groups.at(-1)!.push(line);
    for (const row of rows) taken.add(row);
  }
  return groups;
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
function correlatedPairs(lines: readonly Line[], search: object): Line[][] {
  if (!correlates.has(search)) correlates.set(search, new Map());
  const known = correlates.get(search)!;
  const rows = lines[0]?.values.length;
  const byKey = new Map(lines.map((line) => [line.term.key, line]));
  const earlier = lines.filter(({ term }) => known.has(term.key));
  const neighbours = Math.ceil(MOST_PRODUCTS / rows / lines.length);
  for (const line of lines.filter(({ term }) => !known.has(term.key))) {
    const close = earlier.slice(-neighbours).filter(({ values }) =>
      Math.abs(dot(values, line.values)) > CORRELATED * rows
    );
    known.set(line.term.key, new Set(close.map(({ term }) => term.key)));
    earlier.push(line);
  }
  return lines.flatMap((line) =>
    [...known.get(line.term.key)!].filter((key) => byKey.has(key)).map((key) => [byKey.get(key)!, line])
  );
}
