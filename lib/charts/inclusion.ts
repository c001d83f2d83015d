/** The chart of a joint selection: inclusion probabilities, grouped by credible set. */
import {
  credibleSet,
  hazardLabels,
  type JointRecord,
  searchedEquations,
  selectedSignals,
  selectedTerms,
  termName,
  termsByProbability,
} from "../selection/joint/record.ts";
import { formatBeside } from "../selection/joint/summary.ts";
import { counted, formatPercent } from "../view/format.ts";
import { namedRows } from "./axes.ts";
import type { Figure, Key, Panel } from "./figure.ts";
import { loadPlot } from "./libraries.ts";
import { BLUE, GREY, ORANGE, REFERENCE } from "../view/style.ts";

const SELECTED: Key = { label: "Selected", colour: BLUE, shape: "bar" };
const STAND_IN: Key = { label: "Could be behind the same signal", colour: ORANGE, shape: "bar" };
const PASSED_OVER: Key = { label: "Not selected", colour: GREY, shape: "bar" };

const LEVEL = 0.95;
/** A larger credible set is cut to its most probable members, and its note gives its size. */
const MOST_MEMBERS = 6;

interface Row {
  name: string;
  probability: number;
  key: Key;
  note: string;
  /** The number of its credible set, if it has others in it. */
  set?: number;
}

/** The credible sets, then other candidates until there are `top` rows. */
function rowsOf(record: JointRecord, equation: number, top: number): Row[] {
  const all = termsByProbability(record, equation), leads = selectedTerms(record, equation);
  const probabilityOf = new Map(all.map(({ term, probability }) => [term, probability]));
  const sets = selectedSignals(record, equation).map((signal) => credibleSet(signal, LEVEL).map(({ term }) => term));
  const members = sets.flatMap((terms, i) =>
    terms.slice(0, MOST_MEMBERS).map((term, place): Row => ({
      name: termName(term),
      probability: probabilityOf.get(term)!,
      key: leads.includes(term) ? SELECTED : STAND_IN,
      note: place === 0 && terms.length > 1 ? `set of ${terms.length}: ` : "",
      set: terms.length > 1 ? i : undefined,
    }))
  );
  const others = all.filter(({ term }) => !sets.some((terms) => terms.includes(term)))
    .slice(0, Math.max(top - members.length, 0))
    .map(({ term, probability }): Row => ({ name: termName(term), probability, key: PASSED_OVER, note: "" }));
  return [...members, ...others].map((row) => ({
    ...row,
    note: row.note + formatBeside(record.options.threshold, row.probability),
  }));
}

export function inclusionFigure(record: JointRecord, top: number): Figure {
  const lists = searchedEquations(record).map((equation) => rowsOf(record, equation, top)), all = lists.flat();
  const alongside = { names: all.map(({ name }) => name), notes: all.map(({ note }) => note) };
  const { threshold } = record.options, hasSets = all.some(({ set }) => set !== undefined);
  const panels = lists.map((rows, equation): Panel => ({
    title: hazardLabels(record)[equation] ?? "Dependence",
    subtitle: rows.some(({ key }) => key === SELECTED) ? undefined : "Nothing was selected.",
    plot(width) {
      const Plot = loadPlot(), notes = rows.map(({ note }) => note);
      const { y, layout, marks } = namedRows(rows.map(({ name }) => name), width, { notes, alongside });
      const bands = [...new Set(rows.map(({ set }) => set))].filter((set) => set !== undefined).map((set) => ({
        y1: y(undefined, rows.findIndex((row) => row.set === set)) - 9,
        y2: y(undefined, rows.findLastIndex((row) => row.set === set)) + 9,
      }));
      return {
        ...layout,
        x: { label: "Inclusion probability", domain: [0, 1], tickFormat: "%", ticks: 2 },
        marks: [
          Plot.rect(bands, { x1: 0, x2: 1, y1: "y1", y2: "y2", fill: GREY, fillOpacity: 0.2 }),
          Plot.ruleY(rows, { y, x1: 0, x2: "probability", stroke: ({ key }) => key.label, strokeWidth: 12 }),
          Plot.ruleX([threshold], REFERENCE),
          marks,
        ],
      };
    },
  }));
  return {
    description: "Inclusion probabilities and credible sets",
    panels,
    columns: 2,
    keys: [SELECTED, ...all.some(({ key }) => key === STAND_IN) ? [STAND_IN] : [], PASSED_OVER],
    caption: `The most probable of ${counted(record.candidates, "candidate")}. A signal is selected at ` +
      `${formatPercent(threshold)} (dashed).` +
      (hasSets
        ? ` A shaded band is one signal's ${formatPercent(LEVEL)} credible set, whose members share its probability.`
        : ""),
  };
}
