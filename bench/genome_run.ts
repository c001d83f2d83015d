/** Runs one analysis of a PLINK set or BGEN file, in a process of its own so that its peak memory is that analysis's. */
import process from "node:process";
import { brbvs, readTable, scanCovariates, selectCovariates } from "../mod.ts";
import { MODEL } from "./designs.ts";
import { timeOnce } from "./timing.ts";

const [plink, method = "brbvs", format = "bed"] = Deno.args;
const covariates = format === "bed" ? { plink, id: "id" } : { bgen: `${plink}.bgen`, id: "id" };
const adjusted = { outcomes: MODEL.outcomes, covariates, adjust: ["age", "sex"], workers: 1 };

/** The variants found for each margin. */
async function analyse(): Promise<string[][]> {
  const data = await readTable(`${plink}.csv`);
  if (method === "brbvs") return (await brbvs(data, { ...MODEL, covariates })).selected;
  if (method === "select") return (await selectCovariates(data, adjusted)).selected;
  const scan = await scanCovariates(data, adjusted), names = scan.getColumn("covariate");
  return ["pValue1", "pValue2"].map((column) => names.filter(scan.getColumn(column).lt(5e-8)).toArray() as string[]);
}

let selected;
const timing = await timeOnce(async () => selected = await analyse());
console.log(JSON.stringify({ ...timing, selected, megabytes: process.resourceUsage().maxRSS / 1024 }));
