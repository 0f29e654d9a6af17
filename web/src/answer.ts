/** The right half of the page: a verdict, a plot and a table. */

import { find, make } from "./dom.ts";
import type { Answer, Look, Progress } from "./protocol.ts";

const HEADINGS = {
  running: "Searching…",
  complete: "Solved",
  paved: "Enclosed: the unproved boxes may hold solutions or not",
  holds: "The claim holds",
  fails: "The claim fails",
  open: "Not everything is decided",
  stopped: "Stopped before the end",
  error: "No answer",
};
/** The most variables that an axis can be chosen from. */
const CHOICES = 500;

/** The report gives the certain digits, and then the bounds. */
function cell(value: string): HTMLElement {
  const [, digits = "", bounds = ""] = /^(?:[~=] (\S+))?\s*(?:in )?(.*)$/s.exec(value) ?? [];
  return make("td", "value", ...(digits ? [digits, make("small", "", bounds)] : [bounds]));
}

function table({ rows, variables }: Answer): HTMLElement[] {
  const names = variables.slice(0, rows[0]?.values.length).map((name) => make("th", "", name));
  const lines = rows.map(({ word, values }, at) => {
    const badge = make("span", `badge ${word.toLowerCase()}`, word);
    return make("tr", "", make("td", "", String(at + 1)), make("td", "", badge), ...values.map(cell));
  });
  const head = make("tr", "", make("th", "", "Box"), make("th", "", "Proof"), ...names);
  return [make("thead", "", head), make("tbody", "", ...lines)];
}

function notes({ rows, count, variables, isPlotPartial }: Answer): string[] {
  const meanings = new Set(rows.map(({ word, why }) => `${word}: ${why}.`));
  const columns = rows[0]?.values.length ?? variables.length;
  const cut = (shown: number, all: number, noun: string): string[] =>
    shown < all
      ? [`The table has ${String(shown)} of the ${all.toLocaleString("en")} ${noun}. The report has all.`]
      : [];
  const plot = isPlotPartial ? ["There are too many boxes to draw them all, so a blank may hide solutions."] : [];
  return [...plot, ...meanings, ...cut(rows.length, count, "boxes"), ...cut(columns, variables.length, "variables")];
}

export class AnswerPane {
  readonly #pane = find("answer", HTMLElement);
  readonly #canvas = find("plot", HTMLCanvasElement);
  readonly #axes = [find("across", HTMLSelectElement), find("up", HTMLSelectElement)] as const;
  readonly #zoom = find("zoom", HTMLInputElement);
  #variables = "";
  #rows = "";

  constructor(onLook: () => void) {
    for (const control of [...this.#axes, this.#zoom]) control.onchange = onLook;
    new ResizeObserver(onLook).observe(this.#canvas);
  }

  get look(): Look {
    const [across, up] = this.#axes.map((own) => own.selectedIndex);
    return {
      axes: this.#variables ? [across ?? 0, up ?? 1] : [0, 1],
      isZoomed: this.#zoom.checked,
      width: Math.max(this.#canvas.clientWidth, 200),
      height: Math.max(this.#canvas.clientHeight, 100),
      pixelRatio: devicePixelRatio,
    };
  }

  /** An answer must not pass for that of an edited model. */
  set isStale(value: boolean) {
    this.#pane.classList.toggle("stale", value);
  }

  begin(): void {
    this.#say("running", "");
    this.#pane.classList.add("empty");
    this.#variables = "";
    find("progress", HTMLProgressElement).removeAttribute("value");
  }

  fail(message: string): void {
    this.#say("error", message);
    this.#pane.classList.add("empty");
  }

  show({ answer, plot, drawn, isRunning }: Progress): void {
    const found = `${answer.count.toLocaleString("en")} ${answer.count === 1 ? "box" : "boxes"} so far.`;
    const summary = [answer.summary.trim(), ...answer.warnings.map((own) => `Warning: ${own}`)].join("\n");
    this.#say(isRunning ? "running" : answer.state, isRunning ? found : summary);
    this.#pane.classList.remove("empty");
    this.#pane.classList.toggle("blank", drawn.length === 0);
    this.#pane.classList.toggle("line", answer.variables.length === 1);
    find("progress", HTMLProgressElement).value = answer.settled;
    [this.#canvas.width, this.#canvas.height] = [plot.width, plot.height];
    this.#canvas.getContext("bitmaprenderer")?.transferFromImageBitmap(plot);
    for (const key of this.#pane.querySelectorAll<HTMLElement>("[data-kind]")) {
      key.hidden = !drawn.some((kind) => kind === key.dataset.kind);
    }
    if (this.#variables !== JSON.stringify(answer.variables)) {
      this.#variables = JSON.stringify(answer.variables);
      this.#axes.forEach((select, k) => {
        select.replaceChildren(...answer.variables.slice(0, CHOICES).map((name) => make("option", "", name)));
        select.selectedIndex = answer.axes[k] ?? 0;
      });
    }
    // Laying out a long table at every step would make the page lag.
    const shown = isRunning ? { ...answer, rows: answer.rows.slice(0, 10) } : answer;
    const rows = this.#variables + JSON.stringify(shown.rows);
    if (this.#rows !== rows) find("table", HTMLElement).replaceChildren(...(answer.count > 0 ? table(shown) : []));
    this.#rows = rows;
    find("notes", HTMLElement).replaceChildren(...notes(shown).map((own) => make("li", "", own)));
  }

  #say(state: keyof typeof HEADINGS, summary: string): void {
    if (this.#pane.dataset.state !== state) find("heading", HTMLElement).textContent = HEADINGS[state];
    this.#pane.dataset.state = state;
    find("summary", HTMLElement).textContent = summary;
  }
}
