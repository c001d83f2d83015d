/** A checked table as typed arrays: all that the numerics see of the user's data. */
export interface Table {
  rows: number;
  names: readonly string[];
  has(name: string): boolean;
  /** Converted when asked for and not kept, so a wide table costs nothing until it is read. */
  column(name: string): Column;
}

export type Column = NumericColumn | FactorColumn;

export interface NumericColumn {
  kind: "numeric";
  /** NaN where missing. */
  values: Float64Array;
}

export interface FactorColumn {
  kind: "factor";
  /** Indices into `levels`; −1 where missing. */
  codes: Int32Array;
  levels: readonly string[];
}
