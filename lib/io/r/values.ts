/** R's objects, as far as data frames need them. */

export type RValue = RVector | RList | RSymbol | ROther;

export type Attributes = ReadonlyMap<string, RValue>;

/** Elements are made when asked for, so a vector that is skipped, or only claims to be long, costs nothing. */
export interface RVector {
  type: "logical" | "integer" | "double" | "character";
  length: number;
  /** Null for NA. */
  at(index: number): number | string | null;
  /** The same bytes as a 64-bit integer, which is how the package bit64 uses doubles. */
  bitsAt?(index: number): bigint;
  attributes: Attributes;
}

/** A list or a pairlist. Only the latter has tags. */
export interface RList {
  type: "list";
  items: RValue[];
  tags: string[];
  attributes: Attributes;
}

export interface RSymbol {
  type: "symbol";
  name: string;
  attributes: Attributes;
}

/** NULL, functions, environments and whatever else no column can hold. */
export interface ROther {
  type: "other";
  attributes: Attributes;
}

export const NO_ATTRIBUTES: Attributes = new Map();

export const OTHER: ROther = { type: "other", attributes: NO_ATTRIBUTES };

export function isVector(value: RValue | undefined): value is RVector {
  return value !== undefined && "at" in value;
}

export function inherits(value: RValue, className: string): boolean {
  const classes = value.attributes.get("class");
  if (!isVector(classes) || classes.type !== "character") return false;
  return Array.from({ length: Math.min(classes.length, 100) }, (_, i) => classes.at(i)).includes(className);
}

/** The label at a position of a vector of names, or "" if there is none. */
export function labelAt(labels: RValue | undefined, index: number): string {
  return isVector(labels) && index < labels.length ? String(labels.at(index) ?? "") : "";
}
