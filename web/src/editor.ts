/** The model's editor, which marks mistakes in place. */

import { HighlightStyle, StreamLanguage, bracketMatching, syntaxHighlighting } from "@codemirror/language";
import { type Diagnostic, lintGutter, setDiagnostics } from "@codemirror/lint";
import { Prec, type Text } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { minimalSetup } from "codemirror";

import type { Remark } from "./protocol.ts";

const SECTIONS = /^(Input|Constant|Range|Set|Variable|Function|Pragma|Body)(?=\s*:)/;
const KEYWORDS =
  /^(solve|system|all|minimize|maximize|subject|to|prove|given|forall|in|array|int|real|complex|if|then|else|and|or|not|Sum|Prod)\b/;

const language = StreamLanguage.define({
  token(stream) {
    if (stream.match(/^(\/\/|#).*/)) return "comment";
    if (stream.match(/^"[^"]*"/)) return "string";
    if (stream.match(SECTIONS) || stream.match(KEYWORDS)) return "keyword";
    if (stream.match(/^\d+(\.\d+)?(e[-+]?\d+)?/i)) return "number";
    if (!stream.match(/^\w+/)) stream.next();
    return null;
  },
  languageData: { commentTokens: { line: "//" } },
});

const colours = HighlightStyle.define([
  { tag: tags.comment, color: "#68736b" },
  { tag: tags.keyword, color: "#1b6b45", fontWeight: "600" },
  { tag: [tags.number, tags.string], color: "#0b5fa5" },
]);

export function wording({ message, hint }: Remark): string {
  return hint === null ? message : `${message}: ${hint}`;
}

function diagnostic(text: Text, remark: Remark): Diagnostic {
  const line = text.line(Math.min(Math.max(remark.line, 1), text.lines));
  const before = Array.from(line.text)
    .slice(0, remark.column - 1)
    .join("").length;
  const length = /^(\w+|.)/u.exec(line.text.slice(before))?.[0].length ?? 0;
  const from = line.from + before;
  return { from, to: from + length, severity: remark.severity, message: wording(remark) };
}

export class Editor {
  readonly #view: EditorView;

  constructor(parent: HTMLElement, on: { change: () => void; submit: () => void }) {
    const submit = (): boolean => {
      on.submit();
      return true;
    };
    const extensions = [
      minimalSetup,
      lineNumbers(),
      bracketMatching(),
      language,
      syntaxHighlighting(colours),
      lintGutter(),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "The model" }),
      Prec.highest(keymap.of([{ key: "Mod-Enter", run: submit }])),
      EditorView.updateListener.of((update) => {
        if (update.docChanged) on.change();
      }),
    ];
    this.#view = new EditorView({ parent, extensions });
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  /** Undo brings the old text back. */
  set text(insert: string) {
    this.#view.dispatch({ changes: { from: 0, to: this.#view.state.doc.length, insert } });
  }

  mark(remarks: Remark[]): void {
    const { state } = this.#view;
    this.#view.dispatch(
      setDiagnostics(
        state,
        remarks.map((remark) => diagnostic(state.doc, remark)),
      ),
    );
  }
}
