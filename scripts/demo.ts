/** The README's example: selects covariates for recurrence and death in the colon cancer trial, then fits them. */
import { loadDataset, ratioTable, selectCovariates } from "../mod.ts";

const outcomes = [
  { time: "t1", status: "d1", label: "recurrence", unit: "days" },
  { time: "t2", status: "d2", label: "death", unit: "days", terminal: true },
];
const selection = await selectCovariates(await loadDataset("colon"), { outcomes, margins: ["PH", "PH"] });
console.log(selection);
console.log();
console.log(ratioTable(await selection.fit(), { reference: { rx: "Obs" } }));
