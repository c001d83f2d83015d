export type { CopulaName } from "../copula/copulas.ts";
export type { PredictionFrame } from "../prediction/frames.ts";
export type { Given } from "../prediction/predict_options.ts";
export type { StandardizeOptions } from "../prediction/standardize.ts";
