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

  get flags(): string[] {
    const { optima, precision } = this.problem;
    return Object.entries({ optima, precision }).flatMap(([name, value]) => (value ? [`--${name}=${value}`] : []));
  }

  /** Marks the mistakes, and offers only the options and inputs that the model has a use for. */
  follow({ remarks, inputs, hasObjective }: Review): void {
    this.#editor.mark(remarks);
    const lines = remarks
      .slice(0, 5)
      .map((own) => make("li", own.severity, `Line ${String(own.line)}: ${wording(own)}`));
    find("remarks", HTMLElement).replaceChildren(...lines);
    if (hasObjective !== null) {
      find("optima-field", HTMLElement).hidden = !hasObjective;
      if (!hasObjective) this.#optima.value = "";
      this.#inputs = new Map([...this.#inputs].filter(([name]) => inputs.some((own) => own.name === name)));
    }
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
