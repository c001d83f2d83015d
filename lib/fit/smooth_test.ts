/** The test that a smooth term is zero (Wood, 2013, Biometrika 100, 221–228). */
import { Matrix } from "ml-matrix";
import { chiSquareTail } from "../numeric/chi_square.ts";
import { range } from "../numeric/dense.ts";
import { symmetricEigen } from "../numeric/eigen.ts";
import { gaussLegendre } from "../numeric/quadrature.ts";
import { type Model, spansFor } from "../likelihood/model.ts";
import { isSmooth } from "../terms/equation.ts";
import type { Estimate } from "../likelihood/problem.ts";

export interface SmoothTest {
  /** From 1. */
  equation: number;
  term: string;
  edf: number;
  refDf: number;
  chiSq: number;
  pValue: number;
}

/** Each equation's baseline, then its smooth terms. */
export function smoothTests(design: Model, estimate: Estimate): SmoothTest[] {
  return spansFor(design).flatMap((span, i) => {
    const test = (term: string, indices: number[], scale: (coefficient: number) => number) => {
      const total = (diagonal: number[]) => indices.reduce((sum, j) => sum + diagonal[j], 0);
      const block = (matrix: number[][]) => new Matrix(indices.map((j) => indices.map((l) => matrix[j][l])));
      const beta = indices.map((j) => scale(estimate.coefficients[j])), refDf = total(estimate.refDf);
      const result = waldTest(beta, block(estimate.covariance), block(estimate.information), refDf);
      return { equation: i + 1, term, edf: total(estimate.edf), refDf, ...result };
    };
    const smooths = design.equations[i].terms.filter(isSmooth).map(({ label, start, end }) =>
      test(label, range(span.covariates + start, span.covariates + end), (beta) => beta)
    );
    // GJRM sets the increments exp γ against the covariance of γ, and published tables print that statistic. Nothing
    // rests on it: a flat baseline, the hypothesis, would allow no events.
    const margin = design.margins.at(i);
    return margin ? [test(margin.term, range(span.baseline, span.end), Math.exp), ...smooths] : smooths;
  });
}

/**
 * The Wald statistic of Rβ, where R′R is the information, under a pseudo-inverse of its covariance with the fractional
 * rank k + ν: the first k − 1 standardised components count in full, and the next two through [1, ρ; ρ, ν], with
 * ρ² = ν(1 − ν)/2. The sign of ρ is as arbitrary as those of the eigenvectors, so the results for both are averaged.
 */
function waldTest(
  beta: number[],
  variance: Matrix,
  information: Matrix,
  rank: number,
): { chiSq: number; pValue: number } {
  if (!Number.isFinite(variance.sum() + rank)) return { chiSq: NaN, pValue: NaN };
  const { realEigenvalues: squares, eigenvectorMatrix: axes } = symmetricEigen(information);
  const root = Matrix.diag(squares.map((square) => Math.sqrt(Math.max(square, 0)))).mmul(axes.transpose());
  const { realEigenvalues, eigenvectorMatrix } = symmetricEigen(root.mmul(variance).mmul(root.transpose()));
  const components = eigenvectorMatrix.transpose().mmul(root).mmul(Matrix.columnVector(beta)).getColumn(0);
  const usable = [...realEigenvalues.keys()].filter((j) => realEigenvalues[j] > 1e-14 * realEigenvalues.at(-1)!);
  const z = usable.reverse().map((j) => components[j] / Math.sqrt(realEigenvalues[j]));
  if (z.length === 0) return { chiSq: 0, pValue: 1 };

  const r = Math.min(Math.max(rank, 1), z.length), k = Math.floor(r), nu = r - k;
  const whole = z.slice(0, k).reduce((sum, one) => sum + one * one, 0);
  if (nu === 0) return { chiSq: whole, pValue: chiSquareTail(whole, k) };
  const chiSq = whole + nu * z[k] ** 2, cross = Math.sqrt(2 * nu * (1 - nu)) * z[k - 1] * z[k];
  return { chiSq, pValue: (fractionalTail(chiSq + cross, k, nu) + fractionalTail(chiSq - cross, k, nu)) / 2 };
}

const ANGLES = 16;

/**
 * P(χ²ₖ₋₁ + ν₁χ²₁ + ν₂χ²₁ > x), with ν₁ and ν₂ the eigenvalues of [1, ρ; ρ, ν]. In spherical coordinates the sum is
 * χ²ₖ₊₁ times s² + (1 − s²)(ν₁ cos²φ + ν₂ sin²φ), where φ is uniform and s has the distribution function sᵏ⁻¹.
 */
export function fractionalTail(x: number, k: number, nu: number): number {
  const larger = (nu + 1 + Math.sqrt(1 - nu * nu)) / 2, smaller = nu + 1 - larger;
  const weights = range(0, ANGLES).map((j) =>
    smaller + (larger - smaller) * Math.cos((j + 0.5) / ANGLES * Math.PI / 2) ** 2
  );
  const tailGiven = (s: number) =>
    weights.reduce((sum, weight) => sum + chiSquareTail(x / (s * s + (1 - s * s) * weight), k + 1), 0) / ANGLES;
  if (k === 1) return tailGiven(0);
  const { nodes, weights: masses } = gaussLegendre(8 + k);
  return Math.min(1, nodes.reduce((sum, s, i) => sum + masses[i] * (k - 1) * s ** (k - 2) * tailGiven(s), 0));
}
