// How well a graph decodes.

import type { ReactNode } from "react";

import { count, percent } from "../format";
import { withoutPlaces } from "../graph/layout";
import type { Evaluated, Evaluation } from "../types";
import { Tile } from "../views/timing";

function Track({ accuracy, chance }: { accuracy: number; chance?: number }): ReactNode {
  return (
    <div className="track">
      <i style={{ width: percent(accuracy) }} />
      {chance !== undefined && <b style={{ left: percent(chance) }} />}
    </div>
  );
}

function Confusion({ classes, confusion }: Evaluation): ReactNode {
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

function caveats({ dropped, rejected, undecided, adaptive, supervised }: Evaluation): string[] {
  return [
    dropped > 0 && `${count(dropped, "trial")} could not be tested.`,
    rejected > 0 && `${count(rejected, "item")} rejected as artefacts, and left out of all scores.`,
    undecided > 0 && `${count(undecided, "item")} undecided, and counted as wrong.`,
    adaptive.length > 0 && `Went on learning from the test data: ${adaptive.join(", ")}.`,
    supervised.length > 0 && `Learned each trial's class after deciding on it: ${supervised.join(", ")}.`,
  ].filter((caveat) => caveat !== false);
}

export function Results({ evaluation, text }: { evaluation: Evaluated; text: string }): ReactNode {
  const { scores, sources } = evaluation;
  const { accuracy, chance, trials, items, auc, delay } = scores;
  return (
    <div className="results scroll">
      {withoutPlaces(text) !== withoutPlaces(evaluation.text) && (
        <div className="notice">The graph has changed since it was evaluated.</div>
      )}
      <section>
        <h2>{evaluation.graph}</h2>
        <p title={sources.join("\n")}>
          <code>{scores.scored}</code> on {sources.length > 3 ? count(sources.length, "recording") : sources.join(", ")}
          , with every learning node refitted in each of {count(scores.folds.length, "fold")}
        </p>
        <div className="tiles">
          <Tile
            name="Accuracy"
            value={percent(accuracy)}
            remark={`of ${items === trials ? "" : `${count(items, "window")} in `}${count(trials, "trial")}`}
          />
          <Tile
            name="Chance level"
            value={percent(evaluation.chance_level)}
            remark={`significant above ${percent(chance)} (p < 0.05)`}
          />
          <Tile name="Balanced" value={percent(scores.balanced_accuracy)} remark={`kappa ${scores.kappa.toFixed(3)}`} />
          {auc !== null && <Tile name="AUC" value={auc.toFixed(3)} remark="mean over the folds" />}
          {delay !== null && <Tile name="Delay" value={`${delay.toFixed(2)} s`} remark="to the first decision" />}
          <Tile name="Transfer rate" value={scores.itr.toFixed(1)} remark="bits a minute" />
        </div>
        <Track accuracy={accuracy} chance={chance} />
        <p className={accuracy > chance ? "" : "wrong"}>
          {accuracy > chance
            ? "The accuracy is significantly above chance; the mark is the threshold."
            : "The accuracy is not significantly above chance, so this result may be luck."}{" "}
          {caveats(scores).join(" ")}
        </p>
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
                  <td className="grow">{fold.accuracy !== null && <Track accuracy={fold.accuracy} />}</td>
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
