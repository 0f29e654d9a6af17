/** The left half of the page: a model, its inputs and its options. */

import { find, make } from "./dom.ts";
import { Editor, wording } from "./editor.ts";
import type { Problem } from "./link.ts";
import type { Review, Source } from "./protocol.ts";

export class Question {
  readonly #editor: Editor;
  readonly #optima = find("optima", HTMLSelectElement);
  readonly #precision = find("precision", HTMLInputElement);
  readonly #fields = find("inputs", HTMLElement);
  #inputs = new Map<string, string>();
  #asked = "";
  #review: Review | undefined;

  constructor(private readonly on: { change: () => void; submit: () => void }) {
    this.#editor = new Editor(find("editor", HTMLElement), on);
    this.#optima.oninput = this.#precision.oninput = on.change;
  }

  get problem(): Problem {
    const [optima, precision] = [this.#optima.value, this.#precision.value.trim()];
    const inputs = Object.fromEntries([...this.#inputs].filter(([, value]) => value.trim()));
    return { model: this.#editor.text, inputs, optima, precision };
  }

  set problem({ model, inputs = {}, optima = "", precision = "" }: Problem) {
    [this.#inputs, this.#asked] = [new Map(Object.entries(inputs)), ""];
    this.#optima.value = optima;
    this.#optima.selectedIndex = Math.max(this.#optima.selectedIndex, 0);
    this.#precision.value = precision;
    this.#editor.text = model;
  }

  get source(): Source {
    const { model, inputs = {} } = this.problem;
    return { file: "model", bytes: new TextEncoder().encode(model), inputs };
  }

  /** Without the inputs and options that the model has no use for. They are kept, since it may be half edited. */
  get job(): { source: Source; flags: string[] } {
    const [{ inputs = {}, optima, precision }, last] = [this.problem, this.#review];
    const isUsed = ([name]: [string, string]): boolean => last?.inputs.some((own) => own.name === name) ?? true;
    const options = Object.entries({ optima: last?.hasObjective === false ? "" : optima, precision });
    return {
      source: { ...this.source, inputs: Object.fromEntries(Object.entries(inputs).filter(isUsed)) },
      flags: options.flatMap(([name, value]) => (value ? [`--${name}=${value}`] : [])),
    };
  }

  /** Marks the mistakes, and offers only the options and inputs that the model has a use for. */
  follow(review: Review): void {
    const { remarks, inputs, hasObjective } = (this.#review = review);
    this.#editor.mark(remarks);
    const lines = remarks
      .slice(0, 5)
      .map((own) => make("li", own.severity, `Line ${String(own.line)}: ${wording(own)}`));
    find("remarks", HTMLElement).replaceChildren(...lines);
    if (hasObjective !== null) find("optima-field", HTMLElement).hidden = !hasObjective;
    if (this.#asked !== JSON.stringify(inputs)) {
      const typedIn = [...this.#fields.querySelectorAll("input")].findIndex((own) => own === document.activeElement);
      this.#asked = JSON.stringify(inputs);
      this.#fields.replaceChildren(...inputs.map(({ name, prompt }) => this.#field(name, prompt)));
      this.#fields.querySelectorAll("input")[typedIn]?.focus();
    }
  }

  #field(name: string, prompt: string): HTMLElement {
    const field = make("input", "");
    field.value = this.#inputs.get(name) ?? "";
    field.oninput = () => {
      this.#inputs.set(name, field.value);
      this.on.change();
    };
    return make("label", "", `${prompt.replace(/[:\s]+$/, "")} (${name})`, field);
  }
}
