export { type ManhattanChartOptions, plotManhattan, plotQQ, type QQChartOptions } from "../charts/scan.ts";
export type { Scan } from "../selection/scan/results.ts";
export { scanCovariates, type ScanOptions } from "../selection/scan/scan_covariates.ts";
