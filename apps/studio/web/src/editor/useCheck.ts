// Has the engine check the graph as it changes.

import { useEffect, useRef, useState } from "react";

import { call, explain } from "../api";
import { readWhole } from "../graph/inherit";
import { type Placed, place } from "../graph/model";
import type { Checked, Draft, NodeType, Surroundings } from "../types";

export interface Verdict extends Checked {
  problems: Placed[];
  /** What was checked. */
  draft: Draft | null;
}

export const ALONE: Surroundings = { base: null, parts: [], aliases: [] };
const NOTHING: Verdict = {
  surroundings: null,
  problems: [],
  warnings: [],
  streams: [],
  learns: false,
  calibrates: false,
  draft: null,
};

/** One check is under way at a time, since one that looks for an LSL stream takes seconds. */
export function useCheck(draft: Draft | null, types: NodeType[], surround: (found: Surroundings) => void): Verdict {
  const [verdict, setVerdict] = useState(NOTHING);
  const queue = useRef(Promise.resolve());
  useEffect(() => {
    if (!draft) return;
    let wanted = true;
    const check = async (): Promise<void> => {
      const checked = await call("check", { draft }).catch((thrown: unknown) => ({
        ...NOTHING,
        problems: explain(thrown),
      }));
      if (!wanted) return;
      if (checked.surroundings) surround(checked.surroundings);
      const graph = readWhole(draft.text, types, checked.surroundings ?? ALONE);
      setVerdict({ ...checked, problems: checked.problems.map((problem) => place(problem, graph)), draft });
    };
    const timer = setTimeout(() => (queue.current = queue.current.then(() => (wanted ? check() : undefined))), 80);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [draft, types, surround]);
  return draft ? verdict : NOTHING;
}
