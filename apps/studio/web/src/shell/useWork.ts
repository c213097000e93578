// Starting and steering jobs.

import { useState } from "react";

import { call, explain } from "../api";
import type { GraphDocument } from "../editor/useDocument";
import { refresh, useJob } from "../job";
import type { Draft, Problem, Task, TransportCommand } from "../types";

export interface Work {
  /** The model file that a run uses. */
  model: string | null;
  setModel: (model: string | null) => void;
  start: (task: Task) => void;
  stop: () => void;
  give: (order: TransportCommand) => void;
}

export function useWork(document: GraphDocument, draft: Draft, complain: (problems: Problem[]) => void): Work {
  const job = useJob();
  const { serial } = document.now;
  const [chosen, choose] = useState<{ serial: number; model: string | null }>({ serial, model: null });
  const [training, setTraining] = useState<{ job: number; serial: number; model: string } | null>(null);
  if (training?.job === job.job && !job.active) {
    setTraining(null);
    if (job.problems.length === 0 && job.summary !== "Stopped") choose(training);
  }
  const settle = (called: Promise<unknown>): void =>
    void called.then(refresh, (thrown: unknown) => complain(explain(thrown)));
  return {
    // A model belongs to the graph that it was chosen for.
    model: chosen.serial === serial ? chosen.model : null,
    setModel: (model) => choose({ serial, model }),
    start: (task) => {
      const { text, path } = document.now;
      complain([]);
      const started = call("start", { draft: { ...draft, text, path }, task });
      settle(
        started.then((number) => task.kind === "train" && setTraining({ job: number, serial, model: task.model })),
      );
    },
    stop: () => settle(call("stop", {})),
    give: (order) => settle(call("transport", { order })),
  };
}
