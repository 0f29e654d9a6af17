/** The page's side of its workers. */

import type { Form, Look, Progress, Reply, Request, Review, Source } from "./protocol.ts";

/** A worker that has not heard Stop by then is in one long step, and is ended. */
const PATIENCE_MS = 5000;

function start(module: WebAssembly.Module, hear: (reply: Reply) => void): Worker {
  const worker = new Worker("worker.js", { type: "module" });
  worker.onmessage = (event: MessageEvent<Reply>) => {
    hear(event.data);
  };
  worker.onerror = () => {
    hear({ kind: "error", message: "The solver could not be started. Reload the page." });
  };
  tell(worker, { kind: "load", module });
  return worker;
}

function tell(worker: Worker, request: Request): void {
  worker.postMessage(request);
}

function end(worker: Worker): void {
  worker.onmessage = null;
  worker.terminate();
}

/** Has its own worker, so that mistakes are marked during a search too. */
export class Reviewer {
  #worker: Worker | undefined;
  #settle: ((review: Review | undefined) => void) | undefined;

  constructor(private readonly module: WebAssembly.Module) {}

  /** Gives nothing if a newer review overtakes it, or if the reader fails. */
  review(source: Source): Promise<Review | undefined> {
    if (this.#settle) this.#finish(undefined);
    this.#worker ??= start(this.module, (reply) => {
      this.#finish(reply.kind === "review" ? reply.review : undefined);
    });
    tell(this.#worker, { kind: "review", source });
    return new Promise((resolve) => (this.#settle = resolve));
  }

  #finish(review: Review | undefined): void {
    if (!review && this.#worker) {
      end(this.#worker);
      this.#worker = undefined;
    }
    this.#settle?.(review);
    this.#settle = undefined;
  }
}

export interface Listener {
  progress(progress: Progress): void;
  exported(form: Form, text: string): void;
  failed(message: string): void;
}

/** Each has a new worker, since a module never gives memory back. */
export class Search {
  readonly #worker: Worker;
  #deadline: number | undefined;

  constructor(
    module: WebAssembly.Module,
    job: { source: Source; flags: string[]; look: Look },
    private readonly listener: Listener,
  ) {
    this.#worker = start(module, (reply) => {
      if (reply.kind !== "progress" || !reply.isRunning) clearTimeout(this.#deadline);
      if (reply.kind === "progress") listener.progress(reply);
      if (reply.kind === "export") listener.exported(reply.form, reply.text);
      if (reply.kind === "error") listener.failed(reply.message);
    });
    tell(this.#worker, { kind: "solve", ...job });
  }

  look(look: Look): void {
    tell(this.#worker, { kind: "look", look });
  }

  export(form: Form): void {
    tell(this.#worker, { kind: "export", form });
  }

  stop(): void {
    tell(this.#worker, { kind: "stop" });
    this.#deadline ??= setTimeout(() => {
      this.close();
      this.listener.failed("The search was stopped in the middle of a step, and has no answer.");
    }, PATIENCE_MS);
  }

  close(): void {
    clearTimeout(this.#deadline);
    end(this.#worker);
  }
}
