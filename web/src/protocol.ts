/** What the page and its workers say to each other. `crates/wasm` writes `Review` and `View`. */

export interface Source {
  /** Its extension gives the format. With none, the text does. */
  file: string;
  bytes: Uint8Array;
  inputs: Record<string, string>;
}

export interface Remark {
  severity: "error" | "warning";
  /** Both count from 1, and a column counts code points. */
  line: number;
  column: number;
  message: string;
  hint: string | null;
}

export interface Review {
  remarks: Remark[];
  inputs: { name: string; prompt: string }[];
  hasObjective: boolean | null;
}

export type Kind = "pending" | "inner" | "unproved" | "proved";

export interface Answer {
  state: "holds" | "fails" | "stopped" | "open" | "paved" | "complete";
  summary: string;
  warnings: string[];
  /** The share of the search that is done. */
  settled: number;
  isPlotPartial: boolean;
  variables: string[];
  count: number;
  rows: { word: string; why: string; values: string[] }[];
  axes: [number, number];
}

/** Each box is four numbers: its ends across, and its ends up. */
export interface View extends Answer {
  domain: number[];
  boxes: Record<Kind, number[]>;
}

/** How the plot is wanted. Sizes are in CSS pixels. */
export interface Look {
  axes: [number, number];
  isZoomed: boolean;
  width: number;
  height: number;
  pixelRatio: number;
}

export type Form = "json" | "report";

export type Request =
  | { kind: "load"; module: WebAssembly.Module }
  | { kind: "review"; source: Source }
  | { kind: "solve"; source: Source; flags: string[]; look: Look }
  | { kind: "look"; look: Look }
  | { kind: "stop" }
  | { kind: "export"; form: Form };

export interface Progress {
  answer: Answer;
  plot: ImageBitmap;
  drawn: Kind[];
  isRunning: boolean;
}

export type Reply =
  | { kind: "review"; review: Review }
  | ({ kind: "progress" } & Progress)
  | { kind: "stopping" }
  | { kind: "export"; form: Form; text: string }
  | { kind: "error"; message: string };
