export * from "./autodiff/compile.ts";
