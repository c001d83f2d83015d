/** Input past these is refused at once. They stand well above what analyses need. */
export const LIMITS = {
  fileBytes: 2 ** 30,
  decompressedBytes: 2 ** 30,
  textBytes: 500 * 2 ** 20,
  textCells: 40_000_000,
  workbookBytes: 256 * 2 ** 20,
  rObjects: 2_000_000,
  rNesting: 1000,
  rows: 5_000_000,
  columns: 1_000_000,
  variants: 30_000_000,
  factorLevels: 200,
  formulaNesting: 32,
  formulaLength: 1_000_000,
  formulaTerms: 1000,
  smoothRank: 50,
  equationCoefficients: 1000,
  /** Of one margin's strata together: 200 default baselines. Two such margins have a covariance of 130 MB. */
  baselineCoefficients: 2000,
  /** Each takes about 10 kB of memory while the file is made. */
  wordCells: 100_000,
} as const;
