// Help and messages. Of Markdown, only code spans, paragraphs and lists count; all else stays text.

import type { ReactNode } from "react";

import type { Problem } from "../types";

export function Words({ text }: { text: string }): ReactNode {
  return text.split(/`([^`]*)`/).map((part, index) => (index % 2 === 1 ? <code key={index}>{part}</code> : part));
}

export function Prose({ text }: { text: string }): ReactNode {
  return text.split("\n\n").map((block, index) =>
    block.startsWith("- ") ? (
      <ul key={index}>
        {block
          .split(/^- /m)
          .slice(1)
          .map((item) => (
            <li key={item}>
              <Words text={item} />
            </li>
          ))}
      </ul>
    ) : (
      <p key={index}>
        <Words text={block} />
      </p>
    ),
  );
}

export function Complaint({ problem, message = problem.message }: { problem: Problem; message?: string }): ReactNode {
  return (
    <span className="complaint">
      <span>
        <Words text={message} />
      </span>
      {problem.elsewhere && <span className="details">{problem.elsewhere}</span>}
      {problem.details && <span className="details">{problem.details}</span>}
      {problem.help && (
        <span className="hint">
          <Words text={problem.help} />
        </span>
      )}
    </span>
  );
}
