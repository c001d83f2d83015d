/** Margins with the same coefficients, as paired organs have. Their terms learn levels and knots from both together. */
import { columnWarnings } from "../columns/column_warnings.ts";
import { factorOfText, labelsOf } from "../columns/factors.ts";
import type { Subset } from "../columns/subset.ts";
import type { Column } from "../columns/table.ts";
import { distinct } from "../diagnostics/diagnostic.ts";
import { argument, message } from "../diagnostics/message.ts";
import { namesIn } from "../formula/syntax.ts";
import { InputError } from "../input_error.ts";
import { type LinkCode, stack } from "../likelihood/problem.ts";
import { moments } from "../numeric/dense.ts";
import { shown } from "../options.ts";
import type { Times } from "../outcome/times.ts";
import {
  checkEquation,
  covariatesAt,
  type Equation,
  learnEquation,
  plainColumn,
  type WrittenEquation,
} from "../terms/equation.ts";
import { kindOf } from "../terms/kinds.ts";
import { columnsOf, type Covariates, type Term } from "../terms/term.ts";

/** Refuses formulas and links that cannot have the same coefficients. */
export function checkSharable(
  [first, second]: WrittenEquation[],
  links: readonly LinkCode[],
  shared: true | "coefficients",
): void {
  if (links[0] !== links[1]) {
    throw new InputError(`With shared, both margins need the same link, but margins is ${links.join(" and ")}.`);
  }
  if (first.terms.length !== second.terms.length) {
    throw new InputError(
      `With shared, each term is paired with the one in the same place of the other formula, but ${
        shown(first.source)
      } ` +
        `has ${first.terms.length} and ${
          shown(second.source)
        } has ${second.terms.length}. For an effect on one margin ` +
        "alone, give the other a column of zeros in that place.",
    );
  }
  const [a, b] = [first, second].map(({ baseline }) => [!baseline!.text, baseline!.size, baseline!.logTime].join());
  if (shared === true && a !== b) {
    throw new InputError(
      message`With ${argument("shared", true)}, write the baseline alike in both formulas, or use
        ${argument("shared", "coefficients")}.`,
    );
  }
}

/** Both margins' outcomes as one, the second's rows after the first's. */
export function stackedTimes([a, b]: Times[]): Times {
  const status = Uint8Array.from([...a.status, ...b.status]);
  return { status, time: stack([a.time, b.time]), upper: stack([a.upper, b.upper]) };
}

/** As `learnEquation` and `checkEquation`, for both margins at once. */
export function learnShared(
  formulas: WrittenEquation[],
  data: Subset,
  factors: readonly string[],
  times: Times[],
  sharedBaseline: boolean,
): ReturnType<typeof learnEquation>[] {
  const mentions = formulas.slice(0, 2).map(({ terms }) =>
    terms.map(({ variables }) => variables.flatMap(namesIn).map(({ name }) => name))
  );
  const pairs = mentions[0].flatMap((names, t) => names.map((name, i) => [name, mentions[1][t][i] ?? name]));
  const origin = [...Array.from(data.origin), ...Array.from(data.origin)];
  const learnt = [0, 1].map((margin) => {
    const column = (name: string) => stackedColumn(data, pairs.find((pair) => pair[margin] === name) ?? [name, name]);
    const both = { ...data, rows: 2 * data.rows, origin, column };
    const { equation, strata, warnings } = learnEquation(formulas[margin], both, factors, stackedTimes(times));
    // A warning about a column's values must name the column that holds them.
    const warningsOn = (table: Subset) =>
      formulas[margin].terms.flatMap(({ variables }) => variables).flatMap(plainColumn).filter((name) =>
        !factors.includes(name)
      )
        .flatMap((name) => columnWarnings(name, table.column(name), table.origin));
    const stacked = warningsOn(both), covariates = covariatesAt(equation, data);
    return {
      equation: { ...equation, means: columnsOf(covariates).map((values) => moments(values).mean) },
      covariates,
      strata,
      warnings: [...distinct(warnings, stacked), ...warningsOn(data)],
    };
  });
  checkAlike(learnt[0].equation, learnt[1].equation);
  const covariates = stackedCovariates(learnt.map(({ covariates }) => covariates), !sharedBaseline);
  learnt[0].warnings.push(...checkEquation(learnt[0].equation, covariates));
  return learnt;
}

function stackedColumn(data: Subset, names: string[]): Column {
  const [a, b] = names.map((name) => data.column(name));
  if (a.kind === "numeric" && b.kind === "numeric") return { kind: "numeric", values: stack([a.values, b.values]) };
  if (a.kind === "numeric" || b.kind === "numeric") {
    throw new InputError(
      `With shared, ${shown(names[0])} and ${shown(names[1])} have one effect, but only one of them holds numbers.`,
    );
  }
  const labels = [...labelsOf(a), ...labelsOf(b)], all = factorOfText(labels);
  // A column that has every level keeps its own order of them.
  const { levels } = [a, b].find((own) => own.levels.length === all.levels.length) ?? all;
  return { kind: "factor", levels, codes: all.codes.map((code) => levels.indexOf(all.levels[code])) };
}

/** With `apart`, each margin has its own intercept, so only what varies within a margin identifies a coefficient. */
function stackedCovariates([a, b]: Covariates[], apart: boolean): Covariates {
  const centred = (values: Float64Array) => {
    const { mean } = moments(values);
    return apart ? values.map((value) => value - mean) : values;
  };
  return {
    blocks: a.blocks.map((block, k) => (
      { ...block, columns: block.columns.map((values, j) => stack([values, b.blocks[k].columns[j]].map(centred))) }
    )),
    stratum: a.stratum && Int32Array.from([...a.stratum, ...b.stratum!]),
  };
}

/** Refuses two terms in the same place that differ in more than their names. */
function checkAlike(first: Equation, second: Equation): void {
  const shapeOf = ({ variables }: Equation, term: Term) =>
    JSON.stringify([
      term.kind,
      term.variables.map((variable) => variables[variable]).map((
        { levels, learnt },
      ) => [levels, Object.values(learnt ?? {})]),
      kindOf(term).timeFactors?.(term, 2, false),
      JSON.stringify(term, withoutNames),
    ]);
  const place = first.terms.findIndex((term, i) =>
    !second.terms[i] || shapeOf(first, term) !== shapeOf(second, second.terms[i])
  );
  if (place < 0 && first.terms.length === second.terms.length) return;
  throw new InputError(
    `With shared, ${shown(first.terms.at(place)!.label)} and ${
      shown((second.terms.at(place) ?? second.terms.at(-1)!).label)
    } stand in the same place ` +
      "and so have one effect, but they differ in kind, levels or knots. Write both formulas alike, in the same order.",
  );
}

/** Leaves out text, and the indices by which a term points at its variables. */
function withoutNames(key: string, value: unknown): unknown {
  return typeof value === "string" || key === "variable" || key === "variables" ? undefined : value;
}
