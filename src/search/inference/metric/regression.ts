/**
 * The likelihood of a change point, for one size of the noise. The model of a build's level is
 *
 *   its board's level + shift · (it has the change) + its tree's noise + its own noise,
 *
 * with normal noise. That is a generalised least squares problem. The boards' levels have a flat
 * prior and are integrated out, which leaves a parabola in the shift for the log-likelihood.
 */
import type { LayoutNoise } from './layout-noise.ts';

/** The builds of one tree. Boards are numbered from 0. */
export type TreeSamples = readonly { board: number; level: number; variance: number }[];

/** log P(levels | shift) = logFlat + score · shift − precision · shift² / 2. */
export interface ShiftLikelihood {
  score: number;
  precision: number;
}

export interface Regression {
  /** log P(levels | no shift), up to a constant that does not depend on the noise. */
  logFlat: number;
  /** The likelihood if the trees with these indices have the change. */
  shiftAt(changed: readonly number[]): ShiftLikelihood;
}

function addTo(vector: number[], index: number, value: number): void {
  vector[index] = (vector[index] ?? 0) + value;
}

function dot(first: readonly number[], second: readonly number[], length = first.length): number {
  let total = 0;
  for (let index = 0; index < length; index++) total += (first[index] ?? 0) * (second[index] ?? 0);
  return total;
}

/** Solves L x = vector for a lower triangular L, as far as L has rows. */
function solve(lower: readonly (readonly number[])[], vector: readonly number[]): number[] {
  const x: number[] = [];
  for (const row of lower) x.push(((vector[x.length] ?? 0) - dot(x, row)) / (row[x.length] ?? 1));
  return x;
}

/** The lower triangular L with L Lᵀ = matrix. */
function cholesky(matrix: readonly (readonly number[])[]): number[][] {
  const lower: number[][] = [];
  for (const row of matrix) {
    const left = solve(lower, row);
    lower.push([...left, Math.sqrt(Math.max(1e-12, (row[left.length] ?? 0) - dot(left, left)))]);
  }
  return lower;
}

export function regress(
  trees: readonly TreeSamples[],
  boards: number,
  { perBuild, perTree }: LayoutNoise,
): Regression {
  const zeros = (): number[] => new Array(boards).fill(0);
  // With V the covariance of the levels y, and X the boards' columns: XᵀV⁻¹X, XᵀV⁻¹y and yᵀV⁻¹y.
  const [normal, ofBoards] = [Array.from({ length: boards }, zeros), zeros()];
  let [squares, logDeterminant] = [0, 0];
  const columns = trees.map((builds) => {
    const weights = zeros();
    let [weight, total] = [0, 0];
    for (const { board, level, variance } of builds) {
      const own = 1 / (variance + perBuild);
      addTo(weights, board, own);
      addTo(ofBoards, board, own * level);
      weight += own;
      total += own * level;
      squares += own * level * level;
      logDeterminant -= Math.log(own);
    }
    // The builds share the tree's noise, which changes V⁻¹ by one rank (Sherman-Morrison).
    const shrink = 1 / (1 + perTree * weight);
    squares -= perTree * shrink * total * total;
    logDeterminant -= Math.log(shrink);
    normal.forEach((row, board) => {
      const own = weights[board] ?? 0;
      if (own === 0) return;
      addTo(row, board, own);
      addTo(ofBoards, board, -perTree * shrink * own * total);
      for (let other = 0; other < boards; other++)
        addTo(row, other, -perTree * shrink * own * (weights[other] ?? 0));
    });
    return { weights, weight, total, shrink };
  });
  const lower = cholesky(normal);
  const explained = solve(lower, ofBoards);
  for (const row of lower) logDeterminant += 2 * Math.log(row.at(-1) ?? 1);
  return {
    logFlat: -(logDeterminant + squares - dot(explained, explained)) / 2,
    shiftAt(changed) {
      const onBoards = zeros();
      let [precision, score] = [0, 0];
      for (const index of changed) {
        const { weights, weight, total, shrink } = columns[index] as (typeof columns)[0];
        precision += shrink * weight;
        score += shrink * total;
        for (let board = 0; board < boards; board++)
          addTo(onBoards, board, shrink * (weights[board] ?? 0));
      }
      const shared = solve(lower, onBoards);
      return {
        score: score - dot(shared, explained),
        precision: Math.max(0, precision - dot(shared, shared)),
      };
    },
  };
}
