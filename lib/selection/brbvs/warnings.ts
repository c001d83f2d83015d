import { copulaFor } from "../../copula/copulas.ts";
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.ts";
import { advice, callable, labelled, labelledList, message, option, setting } from "../../diagnostics/message.ts";
import { type CopulaChoice, DEPENDENCE } from "../../likelihood/problem.ts";
import { listed, shown } from "../../options.ts";
import { missingValueWarning } from "../candidate_source.ts";
import { type Round, selectedIn, type Settings } from "./procedure.ts";
import type { Ranked } from "../ranking.ts";
import { STEADY, steadyLeaders } from "./rule.ts";
import type { Evidence } from "./screen/screen_job.ts";
import { rankedIn, rankingsOf, type Tally } from "./screening.ts";
import { counted, formatCount, formatFixed, formatPercent } from "../../view/format.ts";

type NameOf = (id: number) => string;

/** What the warnings read of a selection's header. */
interface Header {
  options: Pick<Settings, "kmax" | "method"> & { decoys: number; copula: CopulaChoice["code"] };
  labels: readonly string[];
  n: number;
  candidates: number;
}

/** What the user should know about a finished selection. */
export function selectionWarnings(header: Header, rounds: readonly Round[], nameOf: NameOf): Diagnostic[] {
  const { options: { kmax, method, decoys }, labels, candidates } = header, [{ tally }] = rounds;
  const warnings = [
    ...missingValueWarning(header.n, tally.gaps, nameOf),
    ...unrankedWarnings(rounds, nameOf),
    ...copyWarnings(tally, nameOf),
    ...tally.wrongSign ? [signWarning(header.options)] : [],
    ...labels.flatMap((label, margin) => metricWarning(tally.evidence, margin, label, nameOf)),
    ...omissionWarning(rounds, labels, nameOf),
  ];
  const ranked = rankedIn(tally, candidates);
  if (ranked < 2 * kmax) {
    warnings.push(
      warning(
        "few-candidates",
        "serious",
        { candidates: ranked, kmax },
        message`With only ${counted(ranked, "candidate")} to rank and kmax ${kmax}, the same sets reach the top by
          chance, and the rule may select too many or too few.`,
        advice`Add noise covariates with ${setting("decoys", 100)}.`,
      ),
    );
  }
  [...labels, "dependence"].forEach((name, equation) => {
    const label = equation < labels.length ? shown(name) : "the dependence";
    const selected = selectedIn(rounds, equation), noise = selected.filter((id) => id >= candidates - decoys);
    if (method === "marginal" && equation !== DEPENDENCE && selected.length === kmax - 1) {
      warnings.push(
        warning(
          "kmax-reached",
          "serious",
          { equation: name, kmax },
          `The set for ${label} has kmax − 1 = ${kmax - 1} covariates, the most allowed: kmax may be too small.`,
        ),
      );
    }
    const isPassedOver = method === "marginal" && equation !== DEPENDENCE && selected.length === 0 &&
      ranked >= 2 * kmax;
    const leaders = isPassedOver ? steadyLeaders(rankingsOf(tally, equation)) : [];
    if (leaders.length > 0) {
      warnings.push(
        warning(
          "leaders-passed-over",
          "serious",
          { equation: name, columns: leaders.map(nameOf) },
          message`Nothing was selected for ${label}, yet at least ${formatPercent(STEADY)} of subsamples have
            ${labelledList(leaders.map(nameOf))} at the top. The rule needs one set to recur, so it can miss effects
            that are about equally strong.`,
          advice`Use ${callable("selectCovariates")}, ${setting("method", "conditional")} or a larger
            ${option("kmax")}.`,
        ),
      );
    }
    if (noise.length > 0) {
      warnings.push(
        warning(
          "decoys-selected",
          "serious",
          { equation: name, decoys: noise.length },
          message`The set for ${label} holds pure noise (${listed(noise.map(nameOf))}), so its other weak members may
            be noise too.`,
          advice`${callable("fit()")} leaves decoys out.`,
        ),
      );
    }
  });
  return warnings;
}

export function signWarning({ copula }: Pick<Header["options"], "copula">): Diagnostic {
  const [allowed, seen] = copulaFor({ code: copula }).tauRange[0] === 0
    ? ["positive", "negative"]
    : ["negative", "positive"];
  return warning(
    "copula-of-wrong-sign",
    "serious",
    { copula },
    message`The copula ${shown(copula)} allows only ${allowed} dependence, but that of these times is ${seen},
      so they were ranked as if independent.`,
    advice`Use a copula that allows either sign, such as "N" or "F", or let ${callable("selectCovariates")}
      choose one.`,
  );
}

const byRatio = (a: Evidence, b: Evidence) => b.likelihoodRatio - a.likelihoodRatio;

/** A candidate in the other margin's set is not left out: it has the user's attention, and is often a mere correlate. */
function omissionWarning(rounds: readonly Round[], labels: readonly string[], nameOf: NameOf): Diagnostic[] {
  const selected = [0, 1].flatMap((margin) => selectedIn(rounds, margin));
  const omitted = rounds[0].tally.evidence.filter(({ id, isOverwhelming }) => isOverwhelming && !selected.includes(id));
  if (omitted.length === 0) return [];
  const [{ id, equation, likelihoodRatio }] = omitted.sort(byRatio),
    names = new Set(omitted.map(({ id }) => nameOf(id)));
  return [
    warning(
      "strong-candidates-left-out",
      "serious",
      { columns: [...names] },
      message`The selection leaves out ${labelledList([...names], 5)}, despite overwhelming evidence on all rows:
        ${labelled(nameOf(id))} has a likelihood ratio of ${formatFixed(likelihoodRatio, 0)} for
        ${shown(labels[equation])}. The rule can miss effects that are many, correlated or about equally strong.`,
      advice`Use ${callable("selectCovariates")}, which also tells an effect from its correlates.`,
    ),
  ];
}

/** FIM contradicts the likelihood ratio if it puts a candidate above an overwhelming one with twice its ratio. */
function metricWarning(evidence: readonly Evidence[], margin: number, label: string, nameOf: NameOf): Diagnostic[] {
  const own = evidence.filter(({ equation, fisherMeasure }) => equation === margin && fisherMeasure !== null);
  const doubtful = own.filter(({ isOverwhelming }) => !isOverwhelming).sort((a, b) =>
    b.fisherMeasure! - a.fisherMeasure!
  );
  for (const strong of own.filter(({ isOverwhelming }) => isOverwhelming).sort(byRatio)) {
    const weak = doubtful.find(({ fisherMeasure, likelihoodRatio }) =>
      fisherMeasure! > strong.fisherMeasure! && 2 * likelihoodRatio < strong.likelihoodRatio
    );
    if (!weak) continue;
    return [
      warning(
        "metric-misled",
        "serious",
        { outcome: label, weak: nameOf(weak.id), strong: nameOf(strong.id) },
        message`For ${shown(label)}, the metric "FIM" ranks ${labelled(nameOf(weak.id))} above
          ${labelled(nameOf(strong.id))}, although their likelihood ratios on all rows are
          ${formatFixed(weak.likelihoodRatio, 0)} and ${formatFixed(strong.likelihoodRatio, 0)}. Skewed or
          unstandardised covariates mislead it.`,
        advice`Use ${setting("metric", "LR")}.`,
      ),
    ];
  }
  return [];
}

function unrankedWarnings(rounds: readonly Round[], nameOf: NameOf): Diagnostic[] {
  const worstFirst = (reason: "failed" | "constant") => {
    const counts = new Map<number, number>();
    for (const [id, count] of rounds.flatMap(({ tally }) => Object.entries(tally[reason]))) {
      counts.set(+id, (counts.get(+id) ?? 0) + count);
    }
    const names = [...counts].sort((a, b) => b[1] - a[1] || a[0] - b[0]).map(([id]) => nameOf(id));
    return { names, total: [...counts.values()].reduce((a, b) => a + b, 0) };
  };
  const failed = worstFirst("failed"), constant = worstFirst("constant"), warnings = [];
  if (constant.total > 0) {
    warnings.push(
      warning(
        "constant-in-subsamples",
        "note",
        { columns: constant.names.slice(0, 5), cases: constant.total },
        message`${labelledList(constant.names, 5)} ranked last in the subsamples where constant, or collinear with
          the columns kept in the model (${counted(constant.total, "case")} in all).`,
      ),
    );
  }
  if (failed.total > 0) {
    const fits = rounds.reduce((sum, { tally }) => sum + tally.fits, 0);
    warnings.push(
      warning(
        "screening-fits-failed",
        "note",
        { columns: failed.names.slice(0, 5), failed: failed.total, fits },
        message`${formatCount(failed.total)} of ${counted(fits, "fit")} did not converge and ranked last, most
          often for ${labelledList(failed.names, 5)}. The usual cause is a group with no events in a subsample; such
          a covariate may matter all the same.`,
      ),
    );
  }
  return warnings;
}

/** Copies of a covariate have equal scores, to single precision, in many subsamples. */
function copyWarnings({ tops }: Tally, nameOf: NameOf): Diagnostic[] {
  const tied = (a: Ranked, b: Ranked) => b.score > 0 && a.score - b.score < 1e-5 * a.score;
  const counts = new Map<string, number>();
  for (const top of tops.flat()) {
    top.slice(1).forEach((below, i) => {
      if (!tied(top[i], below)) return;
      const pair = [top[i].id, below.id].sort((a, b) => a - b).join();
      counts.set(pair, (counts.get(pair) ?? 0) + 1);
    });
  }
  return [...counts].filter(([, count]) => count >= Math.max(2, tops.length / 10)).map(([pair]) => {
    const columns = pair.split(",").map((id) => nameOf(Number(id)));
    return warning(
      "copies",
      "note",
      { columns },
      message`${labelled(columns[0])} and ${labelled(columns[1])} share the top ranks with equal scores, so they
        are probably copies. Exclude one of them.`,
    );
  });
}
