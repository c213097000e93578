// The former names of types, settings and values, which graphs may still use.

import type { Field, NodeType } from "../types";
import { asMap, lowered, resolve } from "./model";
import { put, read, rekey, type Value } from "./source";

const BOOLEANS = new Map([
  ["yes", "true"],
  ["on", "true"],
  ["no", "false"],
  ["off", "false"],
]);

const top = (text: string | null, key: string): Map<string, Value> => asMap(lowered(read(text ?? "")).get(key));

function currentValue(field: Field, value: Value): Value {
  const typed = typeof value === "string" ? value.trim().toLowerCase() : "";
  const known = "choices" in field.form && field.form.choices.some((choice) => choice.value === typed);
  const meant = [typed, BOOLEANS.get(typed)];
  return (known ? undefined : field.value_aliases.find(([former]) => meant.includes(former))?.[1]) ?? value;
}

/** The text with the current names and values in the settings of all nodes, or of `only` some. */
export function withCurrentNames(given: string, base: string | null, types: NodeType[], only?: string[]): string {
  let text = given;
  const [inherited, params] = [top(base, "nodes"), new Map([...top(base, "params"), ...top(given, "params")])];
  for (const [name, node] of top(given, "nodes")) {
    const written = resolve(params, lowered(node).get("type") ?? lowered(inherited.get(name)).get("type"));
    const typeName = typeof written === "string" && (only?.includes(name) ?? true) ? written.trim().toLowerCase() : "";
    const type = types.find((own) => own.name === typeName) ?? types.find((own) => own.aliases.includes(typeName));
    for (const [key, value] of lowered(node)) {
      const field = type?.fields.find((own) => own.name === key || own.aliases.includes(key));
      // With both names, the engine's refusal is to be shown as it is.
      if (!field || (field.name !== key && lowered(node).has(field.name))) continue;
      const current = currentValue(field, value);
      if (field.name !== key) text = rekey(text, ["nodes", name, key], field.name);
      if (current !== value) text = put(text, ["nodes", name, field.name], current);
    }
  }
  return text;
}
