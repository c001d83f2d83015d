// AssemblyScript, one part of the workspace's module.
//
// The panels of an arrowhead matrix (numeric/arrowhead.ts): a block's `size` rows, then the border's `border` rows.

// corner ← corner − F F′ in its lower triangle, where F is the border's rows of a factorised panel.
export function eliminate(panel: usize, size: usize, border: usize, corner: usize): void {
  const width = size * 8, rows = panel + width * size;
  for (let i: usize = 0; i < border; i++) {
    for (let j: usize = 0; j <= i; j++) {
      const at = corner + 8 * (i * border + j);
      store<f64>(at, load<f64>(at) - dot(rows + width * i, rows + width * j, size));
    }
  }
}

// Writes the panel of the inverse matrix, from a factorised panel [L; F] and the inverse's corner W. The factor's rows of
// the border become the slopes G = −F L⁻¹. The inverse has the border's rows W G, and the block (L L′)⁻¹ + G′ W G.
export function invertPanel(panel: usize, size: usize, border: usize, corner: usize, out: usize): void {
  const width = size * 8, slopes = panel + width * size, edge = out + width * size;
  memory.fill(out, 0, width * (size + border));
  for (let i: usize = 0; i < size; i++) {
    store<f64>(out + width * i + 8 * i, 1);
    solve(panel, size, out + width * i);
  }
  for (let row = slopes; row < slopes + width * border; row += width) {
    for (let j = size; j-- > 0;) {
      const own = panel + width * j, slope = -load<f64>(row + 8 * j) / load<f64>(own + 8 * j);
      store<f64>(row + 8 * j, slope);
      addScaled(slope, own, j, row);
    }
  }
  for (let i: usize = 0; i < border; i++) addRows(corner + 8 * border * i, 8, border, slopes, size, edge + width * i);
  for (let i: usize = 0; i < size; i++) addRows(slopes + 8 * i, width, border, edge, size, out + width * i);
}

// out += Σ weight · row, over `count` adjacent rows of this size, whose weights are `step` bytes apart.
export function addRows(weights: usize, step: usize, count: usize, rows: usize, size: usize, out: usize): void {
  const width = size * 8;
  let at: usize = 0;
  for (; at + 32 <= width; at += 32) {
    let low = f64x2.splat(0), high = low;
    for (let k: usize = 0; k < count; k++) {
      const both = v128.load64_splat(weights + step * k), row = rows + width * k + at;
      low = addProduct(low, both, v128.load(row));
      high = addProduct(high, both, v128.load(row, 16));
    }
    addTo(out + at, low, high);
  }
  for (; at < width; at += 8) {
    let sum: f64 = 0;
    for (let k: usize = 0; k < count; k++) sum += load<f64>(weights + step * k) * load<f64>(rows + width * k + at);
    store<f64>(out + at, load<f64>(out + at) + sum);
  }
}
