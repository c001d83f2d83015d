/** How a frame was made, so that a saved notebook can make it again. */
import type { DataFrame } from "nodejs-polars";

export type Recipe =
  | { call: "readTable"; path: string; options: object }
  | { call: "loadDataset"; name: string; path?: string }
  | { call: "pivotPairs"; rows: Recipe; options: object };

const RECIPES = new WeakMap<object, Recipe>();

/** A frame that polars derives from this one has no recipe. */
export function withRecipe(frame: DataFrame, recipe: Recipe | undefined): DataFrame {
  if (recipe) RECIPES.set(frame, structuredClone(recipe));
  return frame;
}

export function recipeOf(data: object): Recipe | undefined {
  return RECIPES.get(data);
}
