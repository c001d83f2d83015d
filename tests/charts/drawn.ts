/** The lines or areas of a chart in the units of its axes. `draw` takes the options that pin the axes down. */
export function drawn(kind, draw, [left, right], [bottom, top]) {
  const svg = draw({
    width: 9024,
    height: 4000,
    ...{ marginTop: 0, marginRight: 0, marginBottom: 0, marginLeft: 0 },
    x: { domain: [left, right], label: null },
    y: { domain: [bottom, top], label: null, insetTop: 0, insetBottom: 0 },
  }).toSVG();
  const paths = svg.matchAll(new RegExp(`aria-label="${kind}"[^>]*>(?:<g[^>]*>)?<path[^>]* d="([^"]*)"`, "g"));
  return [...paths].map(([, path]) =>
    [...path.matchAll(/(-?[\d.]+),(-?[\d.]+)/g)]
      .map(([, x, y]) => [left + (right - left) * x / 9000, top - (top - bottom) * y / 4000])
  );
}
