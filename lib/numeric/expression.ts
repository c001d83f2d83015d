export * from "./autodiff/expression.ts";
