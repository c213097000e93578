// Talking to the server.

import type { Call, Problem, Reply } from "./types";

const token = new URLSearchParams(location.search).get("token") ?? "";

export function address(path: string, query: Record<string, string> = {}): string {
  return `${path}?${new URLSearchParams({ token, ...query }).toString()}`;
}

export function openSocket(path: "view" | "screen"): WebSocket {
  const socket = new WebSocket(`ws://${location.host}/${address(path)}`);
  socket.binaryType = "arraybuffer";
  return socket;
}

export class Refusal extends Error {
  constructor(readonly problems: Problem[]) {
    super(problems[0]?.message);
  }
}

/** What to tell the user of anything that was thrown. */
export function explain(thrown: unknown): Problem[] {
  if (thrown instanceof Refusal) return thrown.problems;
  return [{ message: thrown instanceof Error ? thrown.message : String(thrown) }];
}

type Arguments<Name> = Omit<Extract<Call, { call: Name }>, "call">;
type Answer<Name extends string> = Extract<Reply, Record<Name, unknown>>[Name];

export async function call<Name extends Call["call"]>(name: Name, more: Arguments<Name>): Promise<Answer<Name>> {
  const response = await fetch(address("call"), {
    method: "POST",
    body: JSON.stringify({ call: name, ...more }),
  }).catch(() => {
    throw new Refusal([
      { message: "the studio does not answer", help: "start it again, and open the address that it prints" },
    ]);
  });
  if (response.status === 422) throw new Refusal((await response.json()) as Problem[]);
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as Answer<Name>;
}
