/** The subjects before any model: Table 1, their states and their curves. No identifier appears. */
import { kaplanMeierFigure } from "../charts/kaplan_meier.ts";
import { stateDiagram } from "../charts/state_diagram.ts";
import { asFactor } from "../columns/factors.ts";
import { describeCohort } from "../describe/describe_cohort.ts";
import { type Curves, curvesOf, type KaplanMeier, kaplanMeier, testName } from "../describe/kaplan_meier.ts";
import { amountText, intervalHeading, medianText, timeText } from "../describe/wording.ts";
import { subjectCount } from "../fit/build.ts";
import { isBanded } from "../formula/variables.ts";
import type { Interval } from "../inference/delta.ts";
import { InputError } from "../input_error.ts";
import { asData } from "../io/columns.ts";
import { covariateName } from "../models/ratios.ts";
import { terminalOf } from "../outcome/outcomes.ts";
import { subjectTotal } from "../outcome/periods.ts";
import { unitOf } from "../outcome/time_columns.ts";
import { isEvent, Status } from "../outcome/times.ts";
import { counted, formatCount, formatFixed, formatLevel, formatPercent, joined } from "../view/format.ts";
import { diagnosticsOf, summaryOf } from "../view/result.ts";
import { INDENT, type Section, tableOf } from "../view/summary.ts";
import { covariatesUsed, fewCandidates, outcomeLabels } from "./analysis.ts";
import { asHeading, figureBlock, NOTHING, type Piece, pText, stated, together } from "./blocks.ts";
import { inYears, type Material, timeWords } from "./material.ts";
import { cite } from "./references.ts";
import { atEntry, type Subjects } from "./subjects.ts";

/** A factor with more levels is a site or an identifier, and a row for each could single out a subject. */
const MOST_LEVELS = 12;

/** The rows of Table 1, and the factors that have too many levels for it. */
function describedColumns(material: Material, { table }: Subjects) {
  const { selection, fit, by } = material;
  const used = new Set([...covariatesUsed(material), ...fewCandidates(material, table)]);
  const variables = fit?.fitted.design.equations.flatMap(({ variables }) => variables) ?? [];
  const fitted = variables.filter((one) => one.levels && !isBanded(one)).map(({ label }) => covariateName(label));
  const factors = [...selection?.options.factors ?? [], ...fitted].filter(table.has);
  const hasManyLevels = (name: string) => {
    const column = table.column(name);
    return (column.kind === "factor" || factors.includes(name)) && asFactor(column, name).levels.length > MOST_LEVELS;
  };
  const own = material.covariates ? [] : table.names.filter((name) => used.has(name) && name !== by);
  const omitted = own.filter(hasManyLevels);
  return { covariates: material.covariates ?? own.filter((name) => !omitted.includes(name)), factors, omitted };
}

/** The labels that differ from the columns' names. Others are for terms, such as log(age). */
function columnLabels({ labels }: Material, { table }: Subjects): Record<string, string> {
  return Object.fromEntries([...labels].filter(([name, label]) => label !== name && table.has(name)));
}

/** Its findings say who was studied. */
export function cohortPiece(material: Material, subjects: Subjects): Piece {
  const { by, breaks, cautions, labelOf } = material;
  const { table, outcomes } = atEntry(subjects);
  const { omitted, ...columns } = describedColumns(material, subjects);
  const labels = columnLabels(material, subjects);
  const cohort = describeCohort(asData(table), { outcomes, by, breaks, labels, ...columns });
  cautions.add(diagnosticsOf(cohort));
  const { title: caption, sections: [section] } = summaryOf(cohort, cautions.reader);
  const notes = stated([
    ...section.notes ?? [],
    subjects.id !== undefined && "The covariates are those of each subject's first period.",
    subjects.weights && "Each row counts once, whatever its weight.",
    omitted.length > 0 && `Not listed, for having over ${MOST_LEVELS} levels: ${joined(omitted.map(labelOf))}.`,
  ]);
  // The first group is everyone. Two outcomes that are followed apart have no one follow-up.
  const followUps = cohort.statistics().toRecords().filter(({ statistic }) => statistic === "medianFollowUp");
  const followUp = outcomes.length === 1 || terminalOf(outcomes) !== undefined ? followUps[0].value : NaN;
  const unit = unitOf(outcomes.at(-1)!);
  return {
    blocks: [{ ...section, caption, notes }],
    findings: [
      Number.isFinite(followUp) &&
      `The median follow-up was ${stated([timeText(Number(followUp), 3), unit]).join(" ")}${
        inYears(Number(followUp), unit)
      }.`,
    ],
    methods: [`Median follow-up was estimated by the reverse Kaplan–Meier method ${cite("followUp")}.`],
  };
}

const KINDS: [string, number[]][] = [
  ["Exact", [Status.exact]],
  ["In an interval", [Status.interval]],
  ["Left-censored", [Status.left]],
  ["Right-censored", [Status.right, Status.unobserved]],
];

/** How the times were censored, unless Table 1 has told all by its count of events. */
export function censoringPiece(material: Material, { times }: Subjects): Piece {
  const counts = times.map(({ status }) =>
    KINDS.map(([, codes]) => status.filter((own) => codes.includes(own)).length)
  );
  if (counts.every(([, interval, left]) => interval + left === 0)) return NOTHING;
  const share = (count: number) => `${formatCount(count)} (${formatPercent(count / times[0].status.length)})`;
  const rows = outcomeLabels(material).map((label, i) => [label, ...counts[i].map(share)]);
  return {
    blocks: [{
      caption: "How the times were observed",
      table: tableOf(["Outcome", ...KINDS.map(([name]) => name)], rows),
    }],
    methods: ["Events that were known only to lie within an interval were treated as interval-censored."],
  };
}

/** For an event and a terminal one: how many subjects took each way. */
export function statePiece(material: Material, { outcomes, times }: Subjects): Piece {
  const terminal = terminalOf(outcomes);
  if (terminal === undefined) return NOTHING;
  const labels = outcomeLabels(material);
  const first = times[1 - terminal].status;
  const last = times[terminal].status;
  const count = (hadFirst: boolean, hadLast: boolean) =>
    first.filter((own, row) => isEvent(own) === hadFirst && isEvent(last[row]) === hadLast).length;
  const figure = stateDiagram({
    event: asHeading(labels[1 - terminal]),
    terminal: asHeading(labels[terminal]),
    neither: count(false, false),
    eventOnly: count(true, false),
    terminalOnly: count(false, true),
    both: count(true, true),
  });
  return { blocks: [figureBlock(figure)] };
}

const ESTIMATORS: Record<KaplanMeier["method"], string> = {
  "Kaplan–Meier": `survival by the Kaplan–Meier method ${cite("kaplanMeier")}`,
  "Turnbull": `survival from censored intervals by Turnbull's method ${cite("turnbull")}`,
  "Aalen–Johansen": `cumulative incidence by the Aalen–Johansen method ${cite("aalenJohansen")}`,
};

/** Each outcome's curves, and one table of what they say. */
export async function curvePiece(material: Material, subjects: Subjects): Promise<Piece> {
  const { by, breaks, level, cautions } = material;
  const { table, outcomes, weights } = subjects;
  const terminal = terminalOf(outcomes);
  const options = { by, breaks, level, weights, id: subjects.id, labels: columnLabels(material, subjects) };
  const all: OutcomeCurves[] = [];
  const gaps: Piece[] = [];
  for (const [outcome, label] of outcomeLabels(material).entries()) {
    const competing = terminal === 1 - outcome ? outcomes[terminal] : subjects.competing;
    const gap = await cautions.unlessRefused(`the curves of ${label}`, async () => {
      if (
        competing &&
        subjects.times.some(({ status }) => status.includes(Status.interval) || status.includes(Status.left))
      ) {
        throw new InputError("Its cumulative incidence can be estimated without a model only from exact times.");
      }
      const result = await kaplanMeier(asData(table), { outcome: outcomes[outcome], competing, ...options });
      cautions.add(diagnosticsOf(result), "Observed curves");
      all.push({ outcome, result, ...curvesOf(result) });
      return NOTHING;
    });
    gaps.push(gap);
  }
  if (all.length === 0) return together(...gaps);
  const chart = await cautions.unlessRefused("the chart of the curves", () => ({ blocks: curveFigures(all) }));
  const compared = all.filter(({ logRank }) => logRank);
  return together(...gaps, chart, {
    blocks: [observedTable(material, all)],
    findings: [riskSentence(material, all)],
    methods: [
      `We estimated ${joined(stated(all.map(({ method }) => ESTIMATORS[method])))}.`,
      compared.length > 0 && "Groups were compared by the log-rank test" +
        `${compared.some(({ competing }) => competing !== undefined) ? " of the cause-specific hazard" : ""}.`,
      all.some(({ gray }) => gray) && `Their cumulative incidences were compared by Gray's test ${cite("gray")}.`,
    ],
  });
}

type OutcomeCurves = Curves & { outcome: number; result: KaplanMeier };

/** The table gives the medians and the tests. */
const SHOWN = { times: undefined, atRisk: true, censoring: true, medians: false, test: false };

/** More bands would hide the curves. */
const MOST_BANDS = 3;

/** Side by side, unless a group lacks one of the outcomes. */
function curveFigures(all: OutcomeCurves[]): Section[] {
  const sets = Map.groupBy(all, ({ groups }) => JSON.stringify(groups.map(({ label }) => label)));
  return [...sets.values()].map((own) => {
    const [{ by, level, groups }] = own;
    const figures = own.map(({ result }) =>
      kaplanMeierFigure(result, { ...SHOWN, bands: groups.length <= MOST_BANDS })
    );
    const panels = own.map(({ label, method, competing }, i) => ({
      ...figures[i].panels[0],
      title: label,
      subtitle: competing === undefined ? method : `${method}, with ${competing} competing`,
    }));
    const hasSteps = own.some(({ method }) => method !== "Turnbull");
    const notes = stated([
      hasSteps && groups.length <= MOST_BANDS && `Bands are pointwise ${formatLevel(level)} confidence intervals.`,
      hasSteps && "Ticks mark censored times.",
      own.some(({ method }) => method === "Turnbull") &&
      "Where a curve slopes, the data cannot say when it falls. Those at risk are known to be free of the event.",
    ]);
    const description = `Observed curves${by === undefined ? "" : `, by ${by}`}`;
    return figureBlock({ ...figures[0], description, panels, columns: 2, caption: notes.join(" ") });
  });
}

function riskAt({ curve }: Curves["groups"][number], time: number): Interval {
  const own = curve.at(time);
  return curve.incidence ? own : complement(own);
}

export function complement({ estimate, lower, upper }: Interval): Interval {
  return { estimate: 1 - estimate, lower: 1 - upper, upper: 1 - lower };
}

/** In percent, as in "43.1 (38.0 to 48.2)". */
export function percentText({ estimate, lower, upper }: Interval): string {
  if (Number.isNaN(estimate)) return "not followed";
  const [middle, from, to] = [estimate, lower, upper].map((share) => formatFixed(100 * share, 1).replace("-", "−"));
  return Number.isNaN(lower) ? middle : `${middle} (${from} to ${to})`;
}

function observedTable(material: Material, all: OutcomeCurves[]): Section {
  const { level, horizons } = material;
  const names = [...new Set(all.flatMap(({ groups }) => groups.map(({ label }) => label)))];
  const rows = all.flatMap(({ outcome, label, unit, method, groups }) => {
    const row = (heading: string, cell: (group: Curves["groups"][number]) => string) => {
      const own = names.map((name) => groups.find((group) => group.label === name));
      return [INDENT + heading, ...own.map((group) => group ? cell(group) : "")];
    };
    const events = ({ curve: { times } }: Curves["groups"][number]) => {
      const total = (among: typeof times) => amountText(subjectTotal(among));
      return `${total(times.filter(({ upper }) => upper < Infinity))} of ${total(times)}`;
    };
    return [
      [asHeading(label), ...names.map(() => "")],
      row("Events", events),
      ...groups.some(({ curve }) => curve.median().estimate >= 0)
        ? [
          row(`Median time${unit ? `, ${unit}` : ""}`, ({ curve }) =>
            medianText(curve.median(), method !== "Turnbull", "NR")),
        ]
        : [],
      ...horizons[outcome].map((time) =>
        row(`Risk by ${timeWords(material, outcome, time)}, %`, (group) => percentText(riskAt(group, time)))
      ),
    ];
  });
  const notes = all.flatMap((curves) => {
    const { label, competing, logRank, gray, method } = curves;
    const tests = stated([
      gray && `Gray's test, ${pText(gray.pValue)}`,
      logRank && `${testName(curves)}, ${pText(logRank.pValue)}`,
    ]);
    return [
      competing !== undefined && `The risk of ${label} is its cumulative incidence, with ${competing} competing.`,
      tests.length > 0 && `Between the groups, for ${label}: ${tests.join("; ").replace("Log-", "log-")}.`,
      method === "Turnbull" && "Turnbull's estimate has no standard interval.",
    ];
  });
  const [{ by }] = all;
  return {
    caption: `Observed events and risks${by === undefined ? "" : `, by ${by}`}`,
    table: tableOf(["Outcome", ...names], rows),
    notes: stated([
      `In brackets: ${intervalHeading(level)}.`,
      rows.flat().some((cell) => /\bNR\b/.test(cell)) && "NR: not reached.",
      ...notes,
    ]),
  };
}

/** With more groups, a sentence is harder to read than the table. */
const MOST_IN_SENTENCE = 3;

function riskSentence(material: Material, all: OutcomeCurves[]): string | false {
  const sentences = all.map(({ outcome, label, groups, by }) => {
    const time = material.horizons[outcome].findLast((time) =>
      groups.every((group) => riskAt(group, time).estimate >= 0)
    );
    if (time === undefined || groups.length > MOST_IN_SENTENCE) return false;
    const risks = groups.map((group) =>
      formatPercent(riskAt(group, time).estimate) + (by === undefined ? "" : ` for ${group.label}`)
    );
    return `the observed risk of ${label} by ${timeWords(material, outcome, time)} was ${joined(risks)}`;
  });
  const [{ by }] = all;
  const told = stated(sentences);
  return told.length > 0 && asHeading(`${by === undefined ? "" : `by ${by}, `}${told.join("; ")}.`);
}

/** The first sentences of a report. */
export function whoSentences(material: Material): string[] {
  const { subjects, fit, selection } = material;
  const fitted = fit && subjectCount(fit.fitted.design);
  if (!subjects) {
    const rows = counted(fitted ?? selection!.n, "subject");
    return [`The analysis used ${rows}.`, "The data were not given, so the subjects are not described."];
  }
  const { table, times } = subjects;
  const count = times[0].status.length;
  const isPaired = times.length > 1 && table.names.some((name) => table.column(name).isDeclaredId);
  const events = outcomeLabels(material).map((label, i) => {
    const events = times[i].status.filter(isEvent).length;
    return `${formatCount(events)} (${formatPercent(events / count)}) for ${label}`;
  });
  const competing = fit?.fitted.design.margins[0].competing?.label;
  const prevented = times[0].competing?.filter(Boolean).length;
  if (prevented !== undefined) {
    events.push(`${formatCount(prevented)} (${formatPercent(prevented / count)}) for ${competing} before it`);
  }
  const uses = stated([
    selection && selection.n !== count && `the selection used ${formatCount(selection.n)}`,
    fitted !== undefined && fitted !== count && `the model used ${formatCount(fitted)}`,
  ]);
  return stated([
    `${material.table ? "The study had" : "The analysis used"} ${counted(count, isPaired ? "pair" : "subject")}${
      uses.length > 0 ? `, of whom ${joined(uses)}` : ""
    }.`,
    `The number of events was ${joined(events)}.`,
    sameTimeSentence(material),
  ]);
}

/** Without it, the count of the other event would seem short of that in the user's file. */
function sameTimeSentence(material: Material): string | undefined {
  const tied = material.cautions.all.find(({ code }) => code === "both-events-at-once");
  if (!tied) return;
  const labels = outcomeLabels(material);
  const terminal = terminalOf(material.subjects!.outcomes);
  // A model of one time has death as its competing event, and not as an outcome.
  const death = terminal === undefined ? material.fit!.fitted.design.margins[0].competing!.label : labels[terminal];
  const event = labels[terminal === 0 ? 1 : 0];
  return `In ${
    formatCount(Number(tied.values.rows))
  }, both came at one time, which counts as ${death} without ${event}.`;
}
