// The graph's text. It is typed into a clear text area that lies over a coloured copy.

import { memo, type ReactNode, useEffect, useRef } from "react";

import type { Span } from "../graph/source";

/** Colouring more would hold up typing. */
const MAX_COLOURED = 3000;
const TOKEN = /((?:^|(?<=\s))#.*|"(?:[^"\\]|\\.)*"|(?<![\w])'[^']*'|[$&*][\w-]+|[\w-]+(?=:(?:\s|$)))/;
const CLASSES: Record<string, string> = {
  "#": "remark",
  '"': "quoted",
  "'": "quoted",
  $: "param",
  "&": "param",
  "*": "param",
};

const Row = memo(function Row({
  line,
  marks,
  coloured,
}: {
  line: string;
  marks: string;
  coloured: boolean;
}): ReactNode {
  const token = (part: string, index: number): ReactNode =>
    index % 2 === 0 ? (
      part
    ) : (
      <span key={index} className={CLASSES[part.charAt(0)] ?? "word"}>
        {part}
      </span>
    );
  return <div className={marks}>{coloured ? line.split(TOKEN).map(token) : line}</div>;
});

interface Props {
  text: string;
  /** The text of the selected node. */
  span: Span | undefined;
  faultyLines: number[];
  readOnly: boolean;
  onChange: (text: string) => void;
  /** The user has clicked at this place. */
  onPoint: (offset: number) => void;
}

export function Yaml({ text, span, faultyLines, readOnly, onChange, onPoint }: Props): ReactNode {
  const frame = useRef<HTMLDivElement>(null);
  const lines = text.split("\n");
  const [first = -1, last = -1] = span?.map((offset) => text.slice(0, offset).split("\n").length - 1) ?? [];
  useEffect(() => {
    const [scroller, row] = [frame.current, frame.current?.querySelector<HTMLElement>(".chosen")];
    if (!scroller || !row || scroller.contains(document.activeElement)) return;
    const hidden =
      row.offsetTop < scroller.scrollTop || row.offsetTop > scroller.scrollTop + scroller.clientHeight - 40;
    if (hidden) scroller.scrollTop = row.offsetTop - 40;
  }, [first]);
  const marks = (index: number): string =>
    (first <= index && index <= last ? "chosen " : "") + (faultyLines.includes(index + 1) ? "faulty" : "");
  return (
    <div className="yaml" ref={frame}>
      <div>
        <pre aria-hidden>
          {lines.map((line, index) => (
            <Row key={index} line={line} marks={marks(index)} coloured={index < MAX_COLOURED && line.length < 2000} />
          ))}
        </pre>
        <textarea
          aria-label="YAML"
          wrap="off"
          spellCheck={false}
          readOnly={readOnly}
          value={text}
          onChange={(event) => onChange(event.target.value)}
          onClick={(event) => onPoint(event.currentTarget.selectionStart)}
        />
      </div>
    </div>
  );
}
