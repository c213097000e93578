// The keyboard's shortcuts.

import { useEffect } from "react";

export interface Keys {
  save: () => void;
  undo: () => void;
  redo: () => void;
  remove: () => void;
}

export function useKeys(keys: Keys | null): void {
  useEffect(() => {
    const press = (event: KeyboardEvent): void => {
      const [target, key] = [event.target as HTMLElement, event.key.toLowerCase()];
      if (!keys || document.querySelector("dialog[open]")) return;
      const command = event.ctrlKey || event.metaKey;
      const inField = target.matches("input");
      const inText = target.matches("textarea, select");
      if (command && key === "s") {
        // Leaving a field makes what was typed in it count.
        if (inField) target.blur();
        keys.save();
      } else if (command && !inField && (key === "z" || key === "y")) {
        (key === "z" && !event.shiftKey ? keys.undo : keys.redo)();
      } else if (!inField && !inText && (key === "delete" || key === "backspace")) {
        keys.remove();
      } else return;
      event.preventDefault();
    };
    addEventListener("keydown", press);
    return () => removeEventListener("keydown", press);
  });
}
