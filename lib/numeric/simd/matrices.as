// AssemblyScript, one part of the workspace's module.
//
// Square matrices, by rows.

// Copies a matrix's lower triangle to its upper.
export function mirror(matrix: usize, size: usize): void {
  for (let i: usize = 0; i < size; i++) {
    for (let j: usize = 0; j < i; j++) store<f64>(matrix + 8 * (j * size + i), load<f64>(matrix + 8 * (i * size + j)));
  }
}

// Replaces a matrix, given by its lower triangle, by the L with L L′ = matrix + ridge · identity. False if there is none.
// If there are more `rows` than that size, those below, C, become C L′⁻¹.
export function factorise(matrix: usize, size: usize, rows: usize, ridge: f64): bool {
  const width = size * 8, last = matrix + width * (rows - 1);
  // By columns, whose entries need not wait for each other: four rows at a time, and two terms of each sum.
  for (let j: usize = 0, top = matrix; j < width; j += 8, top += width) {
    const square = load<f64>(top + j) - dot(top, top, j / 8) + ridge;
    if (!(square > 0)) return false;
    const pivot = sqrt(square), inverse = 1 / pivot;
    // The row's zeros let a sum of an odd number of terms take one more.
    for (let k = j; k < width; k += 8) store<f64>(top + k, 0);
    for (let a = top + width; a <= last; a += 4 * width) {
      const b = min(a + width, last), c = min(b + width, last), d = min(c + width, last);
      let sumA = f64x2.splat(0), sumB = sumA, sumC = sumA, sumD = sumA;
      for (let k: usize = 0; k < j; k += 16) {
        const above = v128.load(top + k);
        sumA = addProduct(sumA, above, v128.load(a + k));
        sumB = addProduct(sumB, above, v128.load(b + k));
        sumC = addProduct(sumC, above, v128.load(c + k));
        sumD = addProduct(sumD, above, v128.load(d + k));
      }
      const restA = load<f64>(a + j) - sumOfLanes(sumA), restB = load<f64>(b + j) - sumOfLanes(sumB);
      const restC = load<f64>(c + j) - sumOfLanes(sumC), restD = load<f64>(d + j) - sumOfLanes(sumD);
      store<f64>(a + j, restA * inverse);
      store<f64>(b + j, restB * inverse);
      store<f64>(c + j, restC * inverse);
      store<f64>(d + j, restD * inverse);
    }
    store<f64>(top + j, pivot);
  }
  return true;
}

// vector ← (L L′)⁻¹ vector
export function solve(factor: usize, size: usize, vector: usize): void {
  for (let i: usize = 0, row = factor; i < size; i++, row += 8 * size) {
    store<f64>(vector + 8 * i, (load<f64>(vector + 8 * i) - dot(row, vector, i)) / load<f64>(row + 8 * i));
  }
  for (let i = size; i-- > 0;) {
    const row = factor + 8 * size * i, value = load<f64>(vector + 8 * i) / load<f64>(row + 8 * i);
    store<f64>(vector + 8 * i, value);
    addScaled(-value, row, i, vector);
  }
}

// Subtracts ½ λ δ′ S δ from a function: from its gradient, and from its Hessian by adding to its information, whose rows
// are `stride` values apart. Returns λ δ′ S δ.
export function penalise(
  lambda: f64, matrix: usize, size: usize, point: usize, gradient: usize, information: usize, stride: usize,
): f64 {
  let form: f64 = 0;
  for (let i: usize = 0; i < size; i++, matrix += 8 * size, information += 8 * stride) {
    // In this order, −a + 2b − c is exact for nearly equal numbers. A large λ would multiply any rounding.
    let sum: f64 = 0;
    for (let at: usize = 0; at < 8 * size; at += 8) sum += load<f64>(matrix + at) * load<f64>(point + at);
    const slope = lambda * sum;
    store<f64>(gradient + 8 * i, load<f64>(gradient + 8 * i) - slope);
    form += slope * load<f64>(point + 8 * i);
    addScaled(lambda, matrix, size, information);
  }
  return form;
}
