/** What someone needs in order to repeat an analysis, and to know that they have. */
import { createHash } from "node:crypto";
import { labelsOf } from "../columns/factors.ts";
import type { Table } from "../columns/table.ts";
import { columnsOf } from "../describe/wording.ts";
import { VERSION } from "../version.ts";
import { capitalised, counted, joined } from "../view/format.ts";
import { INDENT } from "../view/summary.ts";
import { outcomeLabels, outcomesGiven } from "./analysis.ts";
import { paragraph, type Piece, stated } from "./blocks.ts";
import type { Material } from "./material.ts";

/** The methods and the outcomes' own rows tell of these options in full. */
const TOLD = ["outcome", "outcomes", "label", "formula", "formulas", "copula", "margins", "link", "method", "model"];

/** The options whose own names would mean little to a reader. */
const NAMES: Record<string, string> = {
  time: "Column of times",
  upper: "Column of upper bounds",
  status: "Column of statuses",
  event: "Status that means an event",
  entry: "Column of entry times",
  origin: "Column of starting dates",
  lastSeen: "Column of last contacts",
  competing: "Competing event",
  id: "Column of subjects",
  terminal: "Ends the other's follow-up",
  covariates: "Candidates",
  adjust: "Kept in every model",
  exclude: "Not candidates",
  factors: "Numbers read as categories",
  dependence: "Selection for the dependence",
  nonlinear: "Curves and interactions",
  holdout: "Share held out",
  kmax: "Largest set",
  tau: "Threshold exponent",
  dof: "Degrees of freedom of the copula",
  seed: "Random seed",
  clock: "Clock after the event",
  eventTime: "Time of the event as a covariate",
};

/** A longer list of columns is given by its count. */
const LONGEST_LIST = 30;

function valueText(material: Material, name: string, value: unknown): string {
  if (typeof value === "boolean") return value ? "yes" : "no";
  // To find a column again, a reader needs the name that the file gives it.
  if (typeof value === "string") return material.table?.has(value) && material.table.column(value).label || value;
  // Weights given as a list are data about subjects.
  if (Array.isArray(value) && name === "weights") return "one for each row";
  if (Array.isArray(value) && value.length > LONGEST_LIST) return counted(value.length, "column");
  if (Array.isArray(value)) return joined(value.map((one) => valueText(material, name, one)));
  if (typeof value !== "object" || value === null) return `${value ?? ""}`;
  return Object.entries(value).map(([key, own]) => `${key} ${valueText(material, key, own)}`).join("; ");
}

function optionRows(material: Material, heading: string, options: object): string[][] {
  const isUnused = (name: string) => name === "dof" && Reflect.get(options, "copula") !== "T";
  const rows = Object.entries(options).filter(([name]) => !TOLD.includes(name) && !isUnused(name))
    .map(([name, value]) => {
      const words = NAMES[name] ?? capitalised(material.cautions.reader.code({ kind: "option", path: name }));
      return [INDENT + words, valueText(material, name, value)];
    })
    .filter(([, text]) => text !== "")
    // Saving a result may reorder its options.
    .sort(([a], [b]) => a < b ? -1 : 1);
  return rows.length > 0 ? [[heading, ""], ...rows] : [];
}

export function provenancePiece(material: Material): Piece {
  const { selection, fit, table } = material;
  const labels = outcomeLabels(material);
  const rows = [
    ...outcomesGiven(material).flatMap((outcome, i) => optionRows(material, `Outcome: ${labels[i]}`, outcome)),
    ...selection ? optionRows(material, "Selection", selection.options) : [],
    ...fit ? optionRows(material, "Model", fit.fitted.design.options) : [],
  ];
  const fitted = !table && (fit?.observed?.imputed?.given ?? fit?.observed?.data);
  const digests = stated([
    table && `Table: ${tableDigest(table)}`,
    fitted && `Fitted covariates: ${tableDigest(fitted)}`,
    selection && !fit && `Outcomes: ${selection.outcomeDigest}`,
    fit && `Fitted outcomes: ${fit.fitted.design.fingerprint}`,
  ]);
  return {
    blocks: [
      paragraph(
        `The report was written by bisurv ${VERSION}, under Deno ${Deno.version.deno}.`,
        "The same data, the methods above and the settings below give the same numbers.",
        table && `The data had ${counted(table.rows, "row")} and ${counted(table.names.length, "column")}.`,
      ),
      { caption: "Settings", table: { columns: columnsOf(["Setting", "Value"], []), rows } },
      { lines: ["These SHA-256 checksums tell whether other data are the same:", ...digests] },
    ],
    methods: [`The analysis used bisurv ${VERSION}.`],
  };
}

/** Of the names and values, so it is the same whatever file format or kind of table they came in. */
function tableDigest(table: Table): string {
  const hash = createHash("sha256");
  for (const name of table.names) {
    const column = table.column(name);
    hash.update(JSON.stringify([name, column.kind, table.rows]));
    if (column.kind === "factor") hash.update(JSON.stringify(labelsOf(column)));
    else {
      // NaN has many bit patterns, so the gaps are hashed apart.
      hash.update(column.values.map((value) => value || 0));
      hash.update(new Uint8Array(column.values.map((value) => Number(Number.isNaN(value)))));
    }
  }
  return hash.digest("hex");
}
