/** A checked table as typed arrays: all that the numerics see of the user's data. */
export interface Table {
  rows: number;
  names: readonly string[];
  has(name: string): boolean;
  /** Converted when asked for and not kept, so a wide table costs nothing until it is read. */
  column(name: string): Column;
}

export type Column = NumericColumn | FactorColumn;

/** What a file says of a column besides its values. */
export interface ColumnNotes {
  /** The variable label of SPSS, Stata or haven, such as "Age at entry (years)". */
  label?: string;
  /** For a duration, the days in one of its units. */
  days?: number;
  /** The column that an SPSS file names in WEIGHT BY. */
  weightedBy?: string;
  /** Codes in use whose labels, such as "Unknown", suggest a missing value that the file does not declare. */
  unknownCodes?: readonly (readonly [number, string])[];
  /** The column is the index of a pandas frame. */
  isIndex?: boolean;
  /** The user has said that the column names the subjects. */
  isDeclaredId?: boolean;
  /** For the stop times of an R Surv object, the column of its start times. */
  entry?: string;
  /** The labels of a column of codes that was read as numbers although every code has a label. */
  valueLabels?: readonly string[];
}

export interface NumericColumn extends ColumnNotes {
  kind: "numeric";
  /** NaN where missing. */
  values: Float64Array;
}

export interface FactorColumn extends ColumnNotes {
  kind: "factor";
  /** Indices into `levels`; −1 where missing. */
  codes: Int32Array;
  /** The first is the reference level. */
  levels: readonly string[];
  /** Where the levels are value labels, the number that each stands for in the file. */
  numbers?: ReadonlyMap<string, number>;
}
