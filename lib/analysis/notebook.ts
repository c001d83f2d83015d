/** An analysis as a Deno notebook: the calls that `analyze` made, one to a cell. */
import { relative, sep } from "node:path";
import type { Recipe } from "../io/recipes.ts";
import { stated } from "../options.ts";
import type { Plan } from "./plan.ts";

const WIDTH = 100;

/** A value as source code, on one line if it fits. */
function literal(value: unknown, indent: string = ""): string {
  if (typeof value === "number") return String(value);
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const inner = `${indent}  `;
  if (Array.isArray(value) || ArrayBuffer.isView(value)) {
    return bracketed("[]", Array.from(value as unknown[], (entry) => literal(entry, inner)), indent);
  }
  return bracketed("{}", members(value, inner), indent);
}

function members(options: object, indent: string): string[] {
  // In brackets, even "__proto__" is an ordinary key.
  const keyOf = (key: string) => /^[a-z]\w*$/i.test(key) ? key : `[${JSON.stringify(key)}]`;
  return Object.entries(stated(options)).map(([key, value]) => `${keyOf(key)}: ${literal(value, indent)}`);
}

function bracketed([open, close]: string, entries: string[], indent: string): string {
  const space = open === "{" && entries.length > 0 ? " " : "";
  const line = `${open}${space}${entries.join(", ")}${space}${close}`;
  if (indent.length + line.length <= WIDTH - 20 && !line.includes("\n")) return line;
  return `${open}\n${entries.map((entry) => `${indent}  ${entry},\n`).join("")}${indent}${close}`;
}

/** An object of options that begins with some pieces of code. */
function optionsWith(code: string[], options: object = {}): string {
  return bracketed("{}", [...code, ...members(options, "  ")], "");
}

/** The statements that make `name`. Paths count from `folder`, in which the kernel runs. */
function reading(recipe: Recipe, folder: string, name: string = "data"): string[] {
  const pathTo = (path: string) => relative(folder, path).split(sep).join("/");
  const call = (first: string, options: object) => {
    const rest = Object.keys(stated(options)).length > 0 ? `, ${literal(options)}` : "";
    return `const ${name} = ${recipe.call === "pivotPairs" ? "" : "await "}bisurv.${recipe.call}(${first}${rest});`;
  };
  switch (recipe.call) {
    case "readTable":
      return [call(literal(pathTo(recipe.path)), recipe.options)];
    case "loadDataset":
      return [call(literal(recipe.name), { path: recipe.path && pathTo(recipe.path) })];
    case "pivotPairs":
      return [...reading(recipe.rows, folder, `${name}Rows`), call(`${name}Rows`, recipe.options)];
  }
}

/** A heading, a few words, and the code of each cell. None of the user's text stands outside the code. */
type Step = [heading: string, text: string, ...cells: string[][]];

const MODELS = {
  margin: ["fitMargin", "One time, with proportional hazards and a smooth baseline."],
  copula: ["fitCopula", "Each time has proportional hazards, and a copula links the two."],
  illnessDeath: ["fitIllnessDeath", "One hazard for each transition: the event, death without it, and death after it."],
};

function modelSteps({ model, selecting, splitting, comparing, fitting }: Plan): Step[] {
  const [fitter, about] = MODELS[model];
  if (selecting) {
    return [
      ["Select the covariates", "Each candidate gets its probability of having an effect.", [
        `const options = ${optionsWith(["outcomes"], selecting)};`,
        `const selection = await bisurv.selectCovariates(data, ${
          splitting ? optionsWith(["...options"], splitting) : "options"
        });`,
        "selection",
      ], ["bisurv.plotSelection(selection)"]],
      ["Fit the model", about, [`const fit = await selection.fit(${literal(fitting)});`, "fit"]],
    ];
  }
  const first = model === "margin" ? ["outcome: outcomes[0]"] : ["outcomes"];
  const fit: Step = ["Fit the model", about, [
    `const options = ${optionsWith(comparing ? [...first, "copula"] : first, fitting)};`,
    `const fit = await bisurv.${fitter}(data, options);`,
    "fit",
  ]];
  if (!comparing) return [fit];
  return [["Choose the copula", "The best by AIC comes first.", [
    `const copulas = await bisurv.compareCopulas(data, ${optionsWith(["outcomes"], comparing)});`,
    'const copula = copulas.getColumn("copula").get(0);',
    'copulas.select("copula", "name", "delta", "kendallTau").head(5)',
  ]], fit];
}

function stepsOf(plan: Plan, recipe: Recipe, folder: string): Step[] {
  const { outcomes, model, selecting, fitting, validating, reporting } = plan;
  const { per, reference, labels, level, ...layout } = reporting;
  const procedure = selecting ? { method: "joint", ...fitting } : model === "illnessDeath" ? { model } : {};
  const validation: Step = [
    "Validate",
    "The analysis is repeated without each fold of the rows, and judged on that fold.",
    [
      `const validation = await bisurv.crossValidate(data, ${
        optionsWith(["...options"], { ...procedure, ...validating })
      });`,
      "validation",
    ],
  ];
  const results = ["data", ...selecting ? ["selection"] : [], "fit", ...validating ? ["validation"] : [], "...wording"];
  return [
    ["Read the data", "", [
      'import * as bisurv from "bisurv";',
      "",
      ...reading(recipe, folder),
      `const outcomes = ${literal(outcomes)};`,
      "data.columns",
    ]],
    ...modelSteps(plan),
    ["Read the effects", "A hazard ratio below 1 means a later event.", [
      `const wording = ${literal({ per, reference, labels, level })};`,
      "bisurv.ratioTable(fit, wording)",
    ]],
    [
      "Check the model",
      "A small p-value speaks against the model.",
      ["await fit.checkProportional()"],
      ...model === "copula" ? [["await fit.checkCopula()"]] : [],
    ],
    ...validating ? [validation] : [],
    ["Make the report", "To write it, add a path that ends in .docx or .html.", [
      `const report = await bisurv.report(${optionsWith(results, layout)});`,
      "report",
    ]],
  ];
}

function sourceOf(lines: string[]): string[] {
  return lines.join("\n").split(/(?<=\n)/);
}

/** The text of a notebook that lies in `folder`. */
export function notebookOf(plan: Plan, recipe: Recipe, folder: string): string {
  const text = (...lines: string[]) => ({ cell_type: "markdown", source: sourceOf(lines) });
  const code = (lines: string[]) => ({
    cell_type: "code",
    execution_count: null,
    outputs: [],
    source: sourceOf(lines),
  });
  const cells = [
    text(
      "# The analysis, step by step",
      "",
      "Run the cells in order with the Deno kernel, in a folder where bisurv is installed. Then change any step.",
    ),
    ...stepsOf(plan, recipe, folder).flatMap(([heading, about, ...cells]) => [
      about ? text(`## ${heading}`, "", about) : text(`## ${heading}`),
      ...cells.map(code),
    ]),
  ];
  const notebook = {
    cells: cells.map((cell, i) => ({ id: `cell-${i + 1}`, metadata: {}, ...cell })),
    metadata: {
      kernelspec: { display_name: "Deno", language: "typescript", name: "deno" },
      language_info: { name: "typescript" },
    },
    nbformat: 4,
    nbformat_minor: 5,
  };
  return `${JSON.stringify(notebook, null, 1)}\n`;
}
