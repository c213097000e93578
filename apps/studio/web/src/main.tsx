import "@xyflow/react/dist/style.css";
import "uplot/dist/uPlot.min.css";
import "./styles/base.css";
import "./styles/shell.css";
import "./styles/editor.css";
import "./styles/views.css";

import { createRoot } from "react-dom/client";

import { call } from "./api";
import { EMPTY } from "./graph/edits";
import { refresh } from "./job";
import { Screen } from "./screen/Screen";
import { App } from "./shell/App";
import { LAST_FILE } from "./shell/useFiles";

const root = createRoot(document.getElementById("root") ?? document.body);
refresh();
if (new URLSearchParams(location.search).has("screen")) {
  root.render(<Screen />);
} else {
  const hello = await call("hello", {});
  const { opening } = hello;
  const [name, text, given] = [opening?.name ?? "untitled", opening?.text ?? EMPTY, opening?.path ?? null];
  // After a reload, it is the file that was open last. One that was named on the command line need not exist yet.
  const path = hello.watching ? null : (sessionStorage.getItem(LAST_FILE) ?? given);
  const onDisk = path === null ? null : await call("open", { path }).catch(() => null);
  root.render(<App hello={hello} first={{ text: onDisk ?? (path === null ? text : EMPTY), path, onDisk, name }} />);
}
