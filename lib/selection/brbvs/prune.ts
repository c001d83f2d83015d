import { type Problem, withColumns } from "../../likelihood/problem.ts";

export interface Member {
  id: number;
  equation: number;
  columns: Float64Array[];
}

export function withMembers(model: Problem, members: readonly Member[]): Problem {
  return withColumns(
    model,
    members.flatMap(({ equation, columns }) => columns.map((values) => ({ equation, values }))),
  );
}
