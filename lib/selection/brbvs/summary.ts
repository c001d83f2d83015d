import { copulaFor } from "../../copula/copulas.ts";
import { DEPENDENCE } from "../../likelihood/problem.ts";
import type { DraftSummary } from "../../view/draft_summary.ts";
import { counted, formatCount, formatFixed, formatPercent } from "../../view/format.ts";
import type { Section } from "../../view/summary.ts";
import { latentLines } from "../core/latent.ts";
import type { SelectionRecord } from "./record.ts";
import { boundFor, equationsOf, frequencyRows, pairsOf, roundRows, selectedNames } from "./tables.ts";

/** So many of the best covariates that were not selected are shown, for contrast. */
const RUNNERS_UP = 3;

const column = (heading: string, align: "left" | "right" = "left") => ({ heading, align });

export function selectionSummary(record: SelectionRecord): DraftSummary {
  const { options, n, candidates, labels, heldOut } = record, frequencies = frequencyRows(record);
  const copula = copulaFor({ code: options.copula, dof: options.dof }).name;
  const lines = [
    `${counted(n, "row")}${heldOut.length > 0 ? ` (${formatCount(heldOut.length)} more held out for the fit)` : ""}; ` +
    `${counted(candidates, "candidate")}${options.decoys > 0 ? `, with ${counted(options.decoys, "decoy")}` : ""}; ` +
    `${copula} copula; ${options.margins.join(" and ")} margins`,
    `${options.metric} metric; ${counted(record.rounds[0].rankings[0].length, "subsample")} of ` +
    `${formatCount(options.subsampleSize)} rows; kmax ${options.kmax}; tau ${options.tau}; seed ${options.seed}; ` +
    `${counted(record.fits, "fit")}, ${formatCount(record.failedFits)} failed`,
    ...options.adjust.length > 0 ? [`Kept in every fit: ${options.adjust.join(", ")}`] : [],
    ...latentLines(record),
  ];

  const sections = equationsOf(record).map((equation): Section => {
    const selected = selectedNames(record, equation), own = frequencies.filter(({ margin }) => margin === equation + 1);
    const rows = [
      ...selected.map((name) => own.find(({ covariate }) => covariate === name)!),
      ...own.filter((row) => !row.selected && row.frequency > 0).slice(0, RUNNERS_UP),
    ];
    const bounded = equation !== DEPENDENCE && options.method === "marginal" && selected.length > 0 && pairsOf(record);
    const bound = bounded ? boundFor(record, equation, "unimodal") : Infinity;
    return {
      heading: equation !== DEPENDENCE ? `Margin ${equation + 1}: ${labels[equation]}` : "Dependence",
      lines: [
        `Selected: ${selected.join(", ") || "nothing"}`,
        ...bound < selected.length
          ? [`Expected false selections: at most ${formatFixed(Math.ceil(100 * bound) / 100, 2)}`]
          : [],
      ],
      table: {
        columns: [column("covariate"), column(`in top ${options.kmax}`, "right"), column("selected")],
        rows: rows.map((row) => [row.covariate, formatPercent(row.frequency), row.selected ? "yes" : "no"]),
      },
    };
  });
  return {
    title: options.method === "marginal" ? "BRBVS selection" : "Conditional BRBVS selection",
    sections: [{ lines }, ...sections, ...record.rounds.length > 1 ? [roundsSection(record)] : []],
    warnings: record.warnings,
  };
}

function roundsSection(record: SelectionRecord): Section {
  const changes = roundRows(record), labels = [...record.labels, "dependence"];
  const rows = record.rounds.flatMap(({ equations }, i) =>
    equations.map((equation) => {
      const own = changes.filter(({ round, margin }) => round === i + 1 && margin === equation + 1);
      const names = (action: string) =>
        own.filter((row) => row.action === action).map((row) => row.covariate).join(", ");
      return [`${i + 1}`, labels[equation], names("added") || "nothing", names("dropped")];
    })
  );
  return {
    heading: "Rounds",
    table: { columns: [column("round", "right"), column("for"), column("added"), column("dropped")], rows },
  };
}
