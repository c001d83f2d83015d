export type { Contrast } from "../fit/coefficients.ts";
