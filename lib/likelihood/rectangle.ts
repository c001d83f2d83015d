import { type Expr, ifBelow, lift, variable } from "../numeric/autodiff/expression.ts";
import { RowFormulas } from "../numeric/autodiff/row_formulas.ts";
import { range } from "../numeric/dense.ts";
import { UPPER } from "./contribution.ts";
import { CORNER } from "./corner.ts";

/** The signed sum of corners, for many rows that have an interval in the same margins. */
export interface Rectangle {
  /** Which of a contribution's inputs each corner takes for its two margins. The largest corner comes first. */
  corners: [number, number][];
  /** The inputs that the sum depends on. */
  inputs: number[];
  /**
   * The variables are the results of `cornerRows` for each corner with a weight of 1, then the row's weight. The results
   * are as those of `cornerRows`, in these inputs. One more follows: the share of the largest corner that the sum kept,
   * or NaN if a derivative is not finite or the second corner exceeds the first.
   */
  formulas: RowFormulas;
}

const rectangles = new Map<string, Rectangle>();

export function rectangleRows(isFirstInterval: boolean, isSecondInterval: boolean, isAdjacent: boolean): Rectangle {
  const key = [isFirstInterval, isSecondInterval, isAdjacent].join();
  if (!rectangles.has(key)) {
    const firsts = isFirstInterval ? [0, UPPER] : [0], seconds = isSecondInterval ? [1, UPPER + 1] : [1];
    const corners = firsts.flatMap((first) => seconds.map((second): [number, number] => [first, second]));
    const inputs = [...firsts, ...seconds, 2].sort(), variables = corners.length * CORNER.SIZE + 1;
    rectangles.set(key, {
      corners,
      inputs,
      formulas: new RowFormulas(sumOf(corners, inputs), variables, { isAdjacent }),
    });
  }
  return rectangles.get(key)!;
}

const sum = (terms: Expr[]) => terms.reduce((a, b) => a.plus(b));

/** log Σ ±exp(lₖ). With shares wₖ = ±exp(lₖ) / Σ, its Hessian is Σ wₖ (Hₖ + gₖgₖ′) − gg′. */
function sumOf(corners: [number, number][], inputs: number[]): Expr[] {
  const largest = variable(0), weight = variable(corners.length * CORNER.SIZE);
  const terms = corners.map((margins, k) => {
    const results = range(0, CORNER.SIZE).map((i) => variable(k * CORNER.SIZE + i)), own = [...margins, 2];
    const size = k === 0 ? lift(1) : results[0].minus(largest).exp();
    const slope = (input: number) => own.includes(input) ? results[CORNER.GRADIENT + own.indexOf(input)] : lift(0);
    const moment = (a: number, b: number) =>
      own.includes(a) && own.includes(b)
        ? slope(a).times(slope(b)).minus(results[CORNER.HESSIAN[3 * own.indexOf(a) + own.indexOf(b)]])
        : lift(0);
    return { size, signed: margins[0] >= UPPER === margins[1] >= UPPER ? size : size.negated(), slope, moment };
  });
  const total = sum(terms.map(({ signed }) => signed));
  const mean = (of: (term: typeof terms[0]) => Expr) =>
    sum(terms.map((term) => term.signed.over(total).times(of(term))));
  const gradient = inputs.map((input) => mean(({ slope }) => slope(input)));
  const information = inputs.flatMap((a, i) =>
    inputs.slice(i).map((b, j) => gradient[i].times(gradient[i + j]).minus(mean(({ moment }) => moment(a, b))))
  );
  const derivatives = [...gradient, ...information], all = sum(derivatives);
  // Two intervals that time-varying effects have reversed would make a positive sum. And all − all is 0 only if finite.
  const kept = ifBelow(1, terms[1].size, NaN, total.plus(all.minus(all)));
  return [largest.plus(total.log()), ...derivatives.map((derivative) => derivative.times(weight)), kept];
}
