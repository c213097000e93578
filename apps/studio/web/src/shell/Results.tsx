// How well a graph decodes.

import type { ReactNode } from "react";

import { count, percent } from "../format";
import { withoutPlaces } from "../graph/layout";
import type { Evaluated, Measure, Scores } from "../types";
import { Tile } from "../views/timing";

function Track({ score, threshold }: { score: number; threshold?: number }): ReactNode {
  return (
    <div className="track">
      <i style={{ width: percent(score) }} />
      {threshold !== undefined && <b style={{ left: percent(threshold) }} />}
    </div>
  );
}

function Confusion({ classes, confusion }: Scores): ReactNode {
  return (
    <table className="confusion" aria-label="Confusion matrix">
      <thead>
        <tr>
          <th>true ↓ decided →</th>
          {classes.map((name) => (
            <th key={name}>{name}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {confusion.map((counts, row) => {
          const all = Math.max(
            1,
            counts.reduce((a, b) => a + b, 0),
          );
          return (
            <tr key={row}>
              <th>{classes[row]}</th>
              {counts.map((items, column) => (
                <td
                  key={column}
                  className={items / all > 0.55 ? "deep" : ""}
                  style={{
                    background: `color-mix(in srgb, var(--deep) ${percent(0.06 + (0.94 * items) / all)}, transparent)`,
                  }}
                >
                  <b>{items}</b>
                  <small>{percent(items / all, 0)}</small>
                </td>
              ))}
            </tr>
          );
        })}
      </tbody>
    </table>
  );
}

function caveats({ dropped, rejected, undecided, adaptive, supervised }: Scores): string[] {
  return [
    dropped > 0 && `${count(dropped, "trial")} could not be tested.`,
    rejected > 0 && `${count(rejected, "item")} rejected as artefacts, and left out of all scores.`,
    undecided > 0 && `${count(undecided, "item")} undecided, and counted as wrong.`,
    adaptive.length > 0 && `Went on learning from the test data: ${adaptive.join(", ")}.`,
    supervised.length > 0 && `Learned each trial's class after deciding on it: ${supervised.join(", ")}.`,
  ].filter((caveat) => caveat !== false);
}

const MEASURES: Record<Measure, string> = {
  accuracy: "accuracy",
  "balanced-accuracy": "balanced accuracy",
  auc: "AUC",
};

function show(measure: Measure, score: number): string {
  return measure === "auc" ? score.toFixed(3) : percent(score);
}

function interval(measure: Measure, ends: [number, number]): string {
  return `95% interval ${ends.map((end) => show(measure, end)).join(" to ")}`;
}

function verdict({ measure, significant, p_value, permutations }: Scores): string {
  const p = p_value <= 0.001 ? "p ≤ 0.001" : `p = ${p_value.toFixed(3)}`;
  const exact = permutations === null ? "" : `, by ${count(permutations, "permutation")}`;
  return `The ${MEASURES[measure]} is ${significant ? "" : "not "}significantly above chance (${p}${exact}).`;
}

export function Results({ evaluation, text }: { evaluation: Evaluated; text: string }): ReactNode {
  const { scores, sources } = evaluation;
  const { accuracy, trials, items, auc, delay, measure, threshold, intervals } = scores;
  const tested = { accuracy, "balanced-accuracy": scores.balanced_accuracy, auc: auc ?? 0 }[measure];
  return (
    <div className="results scroll">
      {withoutPlaces(text) !== withoutPlaces(evaluation.text) && (
        <div className="notice">The graph has changed since it was evaluated.</div>
      )}
      <section>
        <h2>
          {evaluation.graph}
          {scores.simulated && ", on simulated data"}
        </h2>
        <p title={sources.join("\n")}>
          <code>{scores.scored}</code> on {sources.length > 3 ? count(sources.length, "recording") : sources.join(", ")}
          . {scores.scheme}.
        </p>
        <div className="tiles">
          <Tile name="Accuracy" value={percent(accuracy)} remark={interval("accuracy", intervals.accuracy)} />
          <Tile
            name="Balanced"
            value={percent(scores.balanced_accuracy)}
            remark={interval("balanced-accuracy", intervals.balanced_accuracy)}
          />
          {auc !== null && intervals.auc !== null && (
            <Tile name="AUC" value={auc.toFixed(3)} remark={interval("auc", intervals.auc)} />
          )}
          <Tile
            name="Chance level"
            value={show(measure, scores.chance_level)}
            remark={`${MEASURES[measure]} significant above ${show(measure, threshold)} (p < 0.05)`}
          />
          <Tile
            name="Kappa"
            value={scores.kappa.toFixed(3)}
            remark={`of ${items === trials ? "" : `${count(items, "window")} in `}${count(trials, "trial")}`}
          />
          {delay !== null && <Tile name="Delay" value={`${delay.toFixed(2)} s`} remark="to the first decision" />}
          <Tile name="Transfer rate" value={scores.itr.toFixed(1)} remark="bits a minute" />
        </div>
        <Track score={tested} threshold={threshold} />
        <p className={scores.significant ? "" : "wrong"}>
          {verdict(scores)} The mark is the significance threshold. {caveats(scores).join(" ")}
        </p>
        {scores.warnings.map((warning) => (
          <div key={warning} className="notice" role="note">
            {warning}
          </div>
        ))}
      </section>
      <div className="pair">
        <section>
          <h3>Confusion matrix</h3>
          <Confusion {...scores} />
        </section>
        <section>
          <h3>Folds</h3>
          <table>
            <thead>
              <tr>
                <th>tested</th>
                <th>trials</th>
                <th colSpan={2}>accuracy</th>
              </tr>
            </thead>
            <tbody>
              {scores.folds.map((fold) => (
                <tr key={fold.name}>
                  <td title={`trained on ${count(fold.training_trials, "trial")}`}>{fold.name}</td>
                  <td>{fold.trials}</td>
                  <td className="grow">{fold.accuracy !== null && <Track score={fold.accuracy} />}</td>
                  <td>{fold.accuracy === null ? "–" : percent(fold.accuracy)}</td>
                </tr>
              ))}
            </tbody>
          </table>
        </section>
      </div>
    </div>
  );
}
