import type { DataFrame } from "nodejs-polars";
import { InputError } from "../../input_error.ts";
import { toTable } from "../../io/columns.ts";
import { seriesOf } from "../../io/frame.ts";
import { pl } from "../../io/polars.ts";
import { checkColumns } from "../../columns/column_options.ts";
import { shown, stated } from "../../options.ts";
import type { PredictOptions } from "../../prediction/predict_options.ts";
import type { StandardizeOptions } from "../../prediction/standardize.ts";
import { diagnosticsOf } from "../../view/result.ts";
import type { Invocation } from "../commands.ts";
import { numberOrText, refuseAny, required, valuesOf } from "../flag.ts";
import { type AVERAGING, GIVEN, type OUTPUT, type PREDICTING, type READING } from "../flags.ts";
import { TABLE_FORMATS } from "../formats.ts";
import { givenOf } from "../options.ts";
import { openOutput } from "../output.ts";
import { Sources } from "../saved.ts";

type Own = typeof PREDICTING & typeof GIVEN & typeof AVERAGING & typeof READING & typeof OUTPUT;

/** The predictions after these columns of the rows that they are for. */
function withCopies(predictions: DataFrame, data: DataFrame, names: readonly string[]): DataFrame {
  const own = seriesOf(predictions), rows = predictions.getColumn("row").toArray() as number[];
  const copies = seriesOf(data).filter(({ name }) => names.includes(name)).map((series) => series.gather(rows));
  const clash = copies.find(({ name }) => own.some((series) => series.name === name));
  if (clash) throw new InputError(`--copy names ${shown(clash.name)}, but the predictions have a column of that name.`);
  return pl.DataFrame([...copies, ...own]);
}

export async function run({ files: [file], values }: Invocation<Own>): Promise<void> {
  const { type, times, probabilities, level, copy, treatment, equation, id } = values;
  const write = openOutput(TABLE_FORMATS, values, [file, required(values.fit, "--fit fit.json")]);
  const margin = values.margin === undefined ? undefined : numberOrText(values.margin), given = givenOf(values);
  const isAverage = values.average || treatment !== undefined;
  if (isAverage) {
    refuseAny(
      { probabilities, copy, equation, id, ...valuesOf(GIVEN, values) },
      "does not apply to averaged predictions.",
    );
  }
  if (treatment === undefined) refuseAny({ values: values.values }, "needs --treatment.");
  if (type !== "conditional" && equation !== 3) {
    refuseAny(valuesOf(GIVEN, values), "applies only to --type conditional.");
  }
  if (type === "conditional" && !given) {
    throw new InputError("--type conditional needs --failed-at, --failed-by or --survived-to.");
  }

  const sources = await Sources.read("predict", file, values), fit = await sources.fit(), { data } = sources;
  const table = toTable(data), copied = checkColumns(table, copy ?? [], "--copy");
  if (isAverage) {
    const isText = treatment !== undefined && table.has(treatment) && table.column(treatment).kind === "factor";
    const levels = isText ? values.values : values.values?.map(numberOrText);
    const options = stated({ type, margin, times, level, treatment, values: levels }) as StandardizeOptions;
    // The file that was fitted may have incomplete rows, which the fit left out and the average must too.
    const withRows = await sources.fitWithRows().catch((error) => {
      if (!(error instanceof InputError)) throw error;
    });
    const frame = withRows ? withRows.standardize(options) : fit.standardize(options, data);
    return await write({ frame: () => frame, diagnostics: diagnosticsOf(frame) });
  }
  const frame = fit.predict(
    data,
    stated({ type, margin, times, probabilities, given, equation, id, level }) as PredictOptions,
  );
  await write({ frame: () => withCopies(frame, data, copied), diagnostics: diagnosticsOf(frame) });
}
