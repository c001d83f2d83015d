import { CORNER, cornerKernel } from "../likelihood/corner.ts";
import type { LinkCode } from "../likelihood/problem.ts";

/** Makes 1 − G(η), the chance that the event has happened, with its slope in η. */
export function eventChance(link: LinkCode): (eta: number) => { value: number; slope: number } {
  const kernel = cornerKernel([link, link], undefined, ["after", "anywhere"]);
  const etas = new Float64Array(3), corner = new Float64Array(CORNER.SIZE);
  return (eta) => {
    etas[0] = eta;
    kernel(etas, corner);
    const survival = Math.exp(corner[0]);
    return { value: -Math.expm1(corner[0]), slope: survival === 0 ? 0 : -survival * corner[CORNER.GRADIENT] };
  };
}
