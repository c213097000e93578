// The graph that the text describes, where it lies, and what can be done to it.

import { useCallback, useMemo, useState } from "react";

import { explain } from "../api";
import { addNode, disconnect, nameFor, removeNode } from "../graph/edits";
import { amend, readWhole } from "../graph/inherit";
import { arrange, type Layout, MAX_NODES, pin, type Place, readPlaces, writePlaces } from "../graph/layout";
import { type Graph, readGraph } from "../graph/model";
import type { NodeType, Problem, Surroundings } from "../types";
import type { Edit, Selection } from "./context";
import type { GraphDocument } from "./useDocument";

const NO_GRAPH: Graph = { name: "", description: "", inherits: false, params: new Map(), nodes: [], links: [] };

export interface Editor {
  /** While the text is not valid YAML, this is the last graph that it described. */
  graph: Graph;
  valid: boolean;
  tooLarge: boolean;
  layout: Layout;
  pinned: boolean;
  selection: Selection;
  select: (selection: Selection) => void;
  edit: Edit;
  add: (type: NodeType, place?: Place) => void;
  deleteSelected: () => void;
}

export function useEditor(
  text: string,
  document: GraphDocument,
  types: NodeType[],
  surroundings: Surroundings,
  complain: (problems: Problem[]) => void,
): Editor {
  const read = useMemo(() => readWhole(text, types, surroundings), [text, types, surroundings]);
  const [last, setLast] = useState(read ?? NO_GRAPH);
  if (read && read !== last) setLast(read);
  const tooLarge = (read ?? last).nodes.length > MAX_NODES;
  const graph = tooLarge ? NO_GRAPH : (read ?? last);
  const automatic = useMemo(() => arrange(graph), [graph]);
  const places = useMemo(() => readPlaces(text), [text]);
  const layout = useMemo(() => pin(graph, automatic, places), [graph, automatic, places]);
  const [selection, select] = useState<Selection>(null);

  const edit = useCallback<Edit>(
    (change, where) => {
      try {
        const changed = amend(document.now.text, surroundings.base, types, (given) => {
          const now = readGraph(given, [...types, ...surroundings.parts]);
          if (!now) throw new Error("mend the YAML first");
          return change(given, now);
        });
        document.write(changed, where);
        return true;
      } catch (thrown) {
        complain(explain(thrown));
        return false;
      }
    },
    [document, types, surroundings, complain],
  );
  const add = useCallback(
    (type: NodeType, place?: Place): void => {
      edit((given, now) => {
        const name = nameFor(now, type);
        const added = addNode(given, name, type);
        select({ node: name });
        return place ? writePlaces(added, new Map(layout.places).set(name, place)) : added;
      });
    },
    [edit, layout],
  );
  const deleteSelected = (): void => {
    const done = edit((given, now) => {
      if (selection && "node" in selection) return removeNode(given, now, selection.node);
      const link = now.links.find(({ id }) => id === selection?.link);
      return link ? disconnect(given, now, link) : given;
    });
    if (done) select(null);
  };
  return {
    graph,
    valid: read !== undefined,
    tooLarge,
    layout,
    pinned: places.size > 0,
    selection,
    select,
    edit,
    add,
    deleteSelected,
  };
}
