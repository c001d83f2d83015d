export type { SaveOptions } from "../charts/chart.ts";
export { saveTable, type SaveTableOptions } from "../view/save_table.ts";
export { plotRatios } from "../charts/coefficients.ts";
export { type RatioTable, ratioTable } from "../fit/ratio_table.ts";
export type { LabelledRatioOptions, RatioOptions } from "../fit/ratios.ts";
