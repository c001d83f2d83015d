export * from "./autodiff/functions.ts";
