/** A problem as the fragment of an address. Browsers do not send that part to the server. */

export interface Problem {
  model: string;
  inputs?: Record<string, string>;
  optima?: string;
  precision?: string;
}

const INPUT = "set.";

export function toFragment({ model, inputs = {}, optima, precision }: Problem): string {
  const fields = new URLSearchParams({ model });
  for (const [name, value] of Object.entries(inputs)) fields.set(INPUT + name, value);
  if (optima) fields.set("optima", optima);
  if (precision) fields.set("precision", precision);
  return `#${fields.toString()}`;
}

export function fromFragment(fragment: string): Problem | undefined {
  const fields = new URLSearchParams(fragment.slice(1));
  const model = fields.get("model");
  if (model === null) return undefined;
  const inputs = [...fields].filter(([key]) => key.startsWith(INPUT));
  return {
    model,
    inputs: Object.fromEntries(inputs.map(([key, value]) => [key.slice(INPUT.length), value])),
    optima: fields.get("optima") ?? "",
    precision: fields.get("precision") ?? "",
  };
}
