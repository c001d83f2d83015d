import type { DataFrame } from "nodejs-polars";
import { compareCopulas, type CompareCopulasOptions } from "../../choice/compare_copulas.ts";
import { notesOf } from "../../choice/model_choice.ts";
import { selectLinks } from "../../choice/select_links.ts";
import { stepwise } from "../../choice/stepwise.ts";
import { identityOf, within } from "../../diagnostics/diagnostic.ts";
import { whyNotNested } from "../../fit/comparison.ts";
import { stateOf } from "../../models/fit.ts";
import { IllnessDeathFit } from "../../models/illness_death/fit_illness_death.ts";
import { likelihoodRatioTest, vuongTest } from "../../models/fit_tests.ts";
import { MarginFit } from "../../models/margin/fit_margin.ts";
import type { FitOptions } from "../../fit/model_options.ts";
import { InputError } from "../../input_error.ts";
import { frameOfRecords } from "../../io/frame.ts";
import { checkChoice, stated } from "../../options.ts";
import { formatFixed, joined } from "../../view/format.ts";
import { diagnosticsOf } from "../../view/result.ts";
import type { SummaryTable } from "../../view/summary.ts";
import type { Invocation } from "../commands.ts";
import { refuseAny, required, type Values } from "../flag.ts";
import type { COMPARING, OUTCOMES, OUTPUT, READING, WORKERS } from "../flags.ts";
import { Summarised, TABLE_FORMATS, type Tabled } from "../formats.ts";
import { forPairs, readData } from "../input.ts";
import { fitOptionsOf, type FittingFlags, formulasOf, outcomesOf } from "../options.ts";
import { openOutput } from "../output.ts";
import { columnsUsedBy, readFit, Sources } from "../saved.ts";
import { watched } from "../terminal.ts";

type Own = typeof OUTCOMES & FittingFlags & typeof COMPARING & typeof WORKERS & typeof READING & typeof OUTPUT;

async function testOfFits(file: string | undefined, values: Values<Own>): Promise<Tabled> {
  const { fit: paths = [], correction } = values;
  if (paths.length !== 2) throw new InputError("compare fits needs two fits, as in --fit a.json --fit b.json.");
  const fits = [await readFit(paths[0]), await readFit(paths[1])] as const;
  const [a, b] = fits.map((fit) => stateOf(fit).fitted.design), isNested = !whyNotNested(a, b) || !whyNotNested(b, a);
  const test = checkChoice(values.test ?? (isNested ? "lr" : "vuong"), ["lr", "vuong"], "--test");
  if (test === "lr") refuseAny({ correction }, "belongs to --test vuong, and this is a likelihood-ratio test.");
  else if (file === undefined) {
    const reason = values.test ? "The" : "Neither fit is a special case of the other, and the";
    throw new InputError(`${reason} Vuong test needs the fitted data, as in: bisurv compare fits patients.csv`);
  }
  const data = file === undefined ? undefined : await readData(file, values, fits.flatMap(columnsUsedBy));
  const result = test === "lr" ? likelihoodRatioTest(...fits) : vuongTest(...fits, { correction, data });
  const { statistic, df = NaN, pValue } = result;
  return {
    result,
    diagnostics: diagnosticsOf(result),
    frame: () => frameOfRecords([{ test, statistic, df, pValue }], ["test", "statistic", "df", "pValue"]),
  };
}

async function ranking(kind: string, file: string | undefined, values: Values<Own>): Promise<DataFrame> {
  const { fit: [fit, ...others] = [], criterion, workers, copulas, direction } = values;
  if (others.length > 0) throw new InputError(`compare ${kind} takes one --fit. To test two, use compare fits.`);
  const own = { ...fit === undefined && { outcomes: outcomesOf(values) }, ...fitOptionsOf(values) };
  const { savedFit, data } = await Sources.read(`compare ${kind}`, file, { ...values, fit });
  if (savedFit instanceof IllnessDeathFit) {
    throw new InputError(`compare ${kind} is for copula models. To test two illness-death fits, use compare fits.`);
  }
  if (savedFit instanceof MarginFit) {
    throw new InputError(`compare ${kind} is for copula models. To test two fits of one time, use compare fits.`);
  }
  const keep = formulasOf(values.keep, "--keep"), saved = savedFit && stateOf(savedFit).fitted.design.options;
  const model = forPairs({ ...saved, ...own, ...stated({ keep }) } as FitOptions, data, values);
  return await watched(undefined, (watch) => {
    const options = { ...model, ...stated({ criterion, workers }), ...watch };
    if (kind === "links") return selectLinks(data, options);
    if (kind === "copulas") return compareCopulas(data, { ...options, copulas } as CompareCopulasOptions);
    return stepwise(data, { ...options, formulas: required(model.formulas, "--formula '~ age + sex'"), direction });
  });
}

/** The decimals of a ranking's numbers. Differences between criteria matter, however large the criteria are. */
const DECIMALS: Record<string, number> = { logLik: 2, edf: 2, aic: 2, bic: 2, delta: 2, kendallTau: 3 };

/** The notes are sentences, too long for a table, so they become warnings. The first row's hold those of the data. */
function rankingTable(frame: DataFrame, kind: string): Tabled {
  const records = frame.toRecords() as Record<string, string | number>[],
    fields = frame.columns.filter((name) => name !== "note");
  const nameOf = ({ copula, link1, link2, step }: typeof records[0]) =>
    copula ?? (link1 ? `${link1},${link2}` : `step ${step}`);
  const notes = notesOf(frame);
  const others = records.slice(1).flatMap((row, i) => notes[i + 1].map((note) => ({ name: `${nameOf(row)}`, note })));
  const warnings = [
    ...notes[0],
    ...Map.groupBy(others, ({ note }) => identityOf(note)).values()
      .map((alike) => within(`Under ${joined(alike.map(({ name }) => name))}`, alike[0].note)),
  ];
  const table: SummaryTable = {
    columns: fields.map((heading) => ({ heading, align: typeof records[0][heading] === "number" ? "right" : "left" })),
    rows: records.map((row) =>
      fields.map((name) => name in DECIMALS ? formatFixed(row[name] as number, DECIMALS[name]) : `${row[name]}`)
    ),
  };
  const summary = { title: `Comparison of ${kind}, best first`, sections: [{ table }], warnings };
  return { result: new Summarised(summary), frame: () => frame, diagnostics: warnings };
}

export async function run({ kind, files: [file], values }: Invocation<Own>): Promise<void> {
  const write = openOutput(TABLE_FORMATS, values, [file, ...values.fit ?? []]);
  await write(
    kind === "fits" ? await testOfFits(file, values) : rankingTable(await ranking(kind!, file, values), kind!),
  );
}
