/** Runs one search in slices, so that it hears the page between them, or reviews models. */

import load, { Run, review } from "../generated/boxwood_wasm.js";
import { paint } from "./plot.ts";
import type { Kind, Look, Reply, Request, Review, Source, View } from "./protocol.ts";

const SLICE_MS = 40;
/** The search has this many times as long as its last picture took. */
const SEARCH_PER_PICTURE = 4;

let loaded: Promise<unknown> | undefined;
let search: { run: Run; look: Look; isRunning: boolean } | undefined;

function send(reply: Reply, transfer: Transferable[] = []): void {
  self.postMessage(reply, { transfer });
}

/** A timer would idle for some milliseconds in each slice. */
function hearThePage(): Promise<unknown> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = resolve;
    port2.postMessage(null);
  }).finally(() => {
    port1.close();
  });
}

function show(): void {
  if (!search) return;
  const { run, look, isRunning } = search;
  const view = JSON.parse(run.view(...look.axes)) as View;
  const { boxes, domain, ...answer } = view;
  const plot = paint(boxes, domain, answer, look);
  const drawn = (Object.keys(boxes) as Kind[]).filter((kind) => boxes[kind].length > 0);
  send({ kind: "progress", answer, plot, drawn, isRunning }, [plot]);
}

function parts({ file, bytes, inputs }: Source): [string, Uint8Array, string[]] {
  return [file, bytes, Object.entries(inputs).flat()];
}

async function solve(source: Source, flags: string[], look: Look): Promise<void> {
  search = { run: new Run(...parts(source), flags), look, isRunning: true };
  let due = 0;
  while (search.isRunning && search.run.advance(SLICE_MS)) {
    const now = performance.now();
    if (now >= due) {
      show();
      due = performance.now() + Math.max(100, SEARCH_PER_PICTURE * (performance.now() - now));
    }
    await hearThePage();
  }
  search.isRunning = false;
  show();
}

async function obey(request: Request): Promise<void> {
  if (request.kind === "load") loaded = load({ module_or_path: request.module });
  await loaded;
  if (request.kind === "review") {
    send({ kind: "review", review: JSON.parse(review(...parts(request.source))) as Review });
  } else if (request.kind === "solve") {
    await solve(request.source, request.flags, request.look);
  } else if (search && request.kind === "look") {
    search.look = request.look;
    if (!search.isRunning) show();
  } else if (search && request.kind === "stop") {
    search.isRunning = false;
    send({ kind: "stopping" });
  } else if (search && request.kind === "export") {
    send({ kind: "export", form: request.form, text: search.run[request.form]() });
  }
}

self.onmessage = (event: MessageEvent<Request>) => {
  obey(event.data).catch((cause: unknown) => {
    // The solver's own errors are strings. Anything else is a trap, after which the module is unusable.
    const trap = `The solver could not go on (${String(cause)}). The model may be too large for a browser.`;
    if (typeof cause !== "string") search = undefined;
    send({ kind: "error", message: typeof cause === "string" ? cause : trap });
  });
};
