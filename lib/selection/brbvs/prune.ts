import { equationsOf, type Problem, withColumns } from "../../likelihood/problem.ts";
import { columnsOf } from "../../terms/term.ts";
import { fitBase, fitWhole, type WholeFit } from "./screen/base_fit.ts";

/** A selected candidate in one equation, with its columns. */
export interface Member {
  id: number;
  equation: number;
  columns: Float64Array[];
}

/** The model with these members kept in it too, after its own kept columns. */
export function withMembers(model: Problem, members: readonly Member[]): Problem {
  return withColumns(
    model,
    members.flatMap(({ equation, columns }) => columns.map((values) => ({ equation, values }))),
  );
}

/** Fits, on all rows, of a model with some of `all`. λ is held, so that they differ by those members alone. */
class NestedFits {
  converged: boolean = true;
  readonly #whole: WholeFit;
  readonly #given: (Float64Array | undefined)[];

  constructor(model: Problem, readonly all: readonly Member[]) {
    const full = withMembers(model, all);
    this.#whole = fitWhole(full);
    // The fit's columns come by equation, with the dependence intercept before the last equation's.
    const kept = equationsOf(full).map(columnsOf);
    this.#given = [...kept[0], ...kept[1], undefined, ...kept[2]];
  }

  /** Twice the penalised log-likelihood. */
  value(some: readonly Member[]): number {
    const whole = this.#whole, absent = without(this.all, some);
    const columns = whole.columns.filter(({ equation }, i) =>
      !absent.some((member) => member.equation === equation && member.columns.includes(this.#given[i]!))
    );
    const fit = fitBase({ ...whole, columns });
    this.converged &&= fit.converged;
    return 2 * fit.likelihood.reweigh(fit.point);
  }
}

/** What BIC charges for these members' columns. */
function bicPrice(model: Problem, members: readonly Member[]): number {
  return members.flatMap(({ columns }) => columns).length * Math.log(model.margins[0].times.status.length);
}

/**
 * The model in which to judge the margins' members: with all of them in the dependence too, if BIC prefers that. A
 * dependence that is wrongly held constant makes up for it in the margins, and lends support to covariates that have
 * no effect there.
 */
export function withDependenceOn(model: Problem, members: readonly Member[]): Problem {
  if (members.length === 0) return model;
  const added = byCovariate(members).map(([member]) => ({ ...member, equation: 2 }));
  const fits = new NestedFits(model, [...members, ...added]), gain = fits.value(fits.all) - fits.value(members);
  return fits.converged && gain > bicPrice(model, added) ? withMembers(model, added) : model;
}

/**
 * Backward elimination by an extended BIC (Chen and Chen, 2008). To stay in an equation, a covariate must raise 2ℓ by
 * log n a column, plus 2 log of the number it was chosen among. That is all the candidates, once: not again for its
 * second equation, and not if it pays that price alone in the model, as the question is then only which of the few
 * selected carry the effect. Returns the members that do not, weakest first, and whether the fits converged.
 */
export function unsupported(
  model: Problem,
  members: readonly Member[],
  candidates: number,
): { dropped: Member[]; converged: boolean } {
  const dropped: Member[] = [], selected = byCovariate(members);
  if (members.length === 0) return { dropped, converged: true };

  function price(some: readonly Member[], evident: readonly Member[]): number {
    const searched = byCovariate(without(some, evident)).length;
    return bicPrice(model, some) + 2 * searched * Math.log(candidates) +
      2 * (some.length - searched) * Math.log(selected.length);
  }

  let fits = new NestedFits(model, members), converged = true;
  const empty = fits.value([]), evident = selected.filter((own) => fits.value(own) - empty > price(own, [])).flat();
  while (fits.all.length > 0) {
    const left = fits.all, score = (some: readonly Member[]) => fits.value(some) - price(some, evident);
    const moves = [...left.map((member) => [member]), ...byCovariate(left).filter(({ length }) => length > 1)];
    const now = score(left), support = moves.map((move) => now - score(without(left, move)));
    const weakest = support.indexOf(Math.min(...support));
    converged &&= fits.converged;
    if (!(support[weakest] < 0)) break;
    dropped.push(...moves[weakest]);
    fits = new NestedFits(model, without(left, moves[weakest]));
  }
  return { dropped, converged };
}

function without(all: readonly Member[], some: readonly Member[]): Member[] {
  return all.filter((member) => !some.includes(member));
}

function byCovariate(members: readonly Member[]): Member[][] {
  return [...Map.groupBy(members, ({ id }) => id).values()];
}
