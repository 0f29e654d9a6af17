/** Joins the question, the workers and the answer. */

import { AnswerPane } from "./answer.ts";
import { find, make } from "./dom.ts";
import { FIRST, GALLERY } from "./gallery.ts";
import { type Problem, fromFragment, toFragment } from "./link.ts";
import type { Form } from "./protocol.ts";
import { Question } from "./question.ts";
import { Reviewer, Search } from "./threads.ts";

const TYPING_MS = 250;

const [stop, share] = [find("stop", HTMLButtonElement), find("share", HTMLButtonElement)];
const examples = find("examples", HTMLSelectElement);
const module = fetch("solver.wasm").then(async (response) => WebAssembly.compile(await response.arrayBuffer()));
const reviewer = module.then((own) => new Reviewer(own));
let search: Search | undefined;
let solved = "";
let typing: number | undefined;

const answer = new AnswerPane(() => search?.look(answer.look));
const question = new Question({
  change() {
    answer.isStale = toFragment(question.problem) !== solved;
    clearTimeout(typing);
    typing = setTimeout(() => void review(), TYPING_MS);
  },
  submit: () => void solve(),
});

/** The address follows the editor, so that a reload loses nothing. */
function remember(): string {
  const fragment = toFragment(question.problem);
  try {
    history.replaceState(null, "", fragment);
  } catch {
    // Browsers limit the length of an address, and how often it changes. The model can still be solved.
  }
  return fragment;
}

async function review(): Promise<void> {
  clearTimeout(typing);
  const asked = remember();
  const found = await (await reviewer).review(question.source);
  if (found && asked === toFragment(question.problem)) question.follow(found);
}

function fail(message: string): void {
  stop.disabled = true;
  answer.fail(message);
}

function download(form: Form, text: string): void {
  const link = make("a", "");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = form === "json" ? "answer.json" : "answer.txt";
  link.click();
  URL.revokeObjectURL(link.href);
}

let turn = 0;

async function solve(): Promise<void> {
  const own = ++turn;
  search?.close();
  search = undefined;
  answer.begin();
  stop.disabled = false;
  try {
    await review();
    const compiled = await module;
    if (own !== turn) return;
    [solved, answer.isStale] = [remember(), false];
    search = new Search(
      compiled,
      { ...question.job, look: answer.look },
      {
        progress(progress) {
          stop.disabled = !progress.isRunning;
          answer.show(progress);
        },
        exported: download,
        failed: fail,
      },
    );
  } catch (cause) {
    fail(`The solver could not be loaded. It needs a browser with WebAssembly SIMD. (${String(cause)})`);
  }
}

function open(problem: Problem): void {
  question.problem = problem;
  void solve();
}

const problems = new Map<HTMLOptionElement | undefined, Problem>();
for (const [title, group] of Object.entries(GALLERY)) {
  const list = examples.appendChild(make("optgroup", ""));
  list.label = title;
  for (const [name, problem] of Object.entries(group))
    problems.set(list.appendChild(make("option", "", name)), problem);
}
examples.onchange = () => {
  const problem = problems.get(examples.selectedOptions[0]);
  examples.selectedIndex = 0;
  // Back returns to the model that this one replaces.
  history.pushState(null, "", remember());
  if (problem) open(problem);
};

find("question", HTMLFormElement).onsubmit = (event) => {
  event.preventDefault();
  void solve();
};
stop.onclick = () => {
  turn++;
  if (search) search.stop();
  else fail("Stopped before the search began.");
};
share.onclick = async () => {
  const link = new URL(remember(), location.href);
  try {
    await navigator.clipboard.writeText(link.href);
    share.textContent = "Copied";
  } catch {
    share.textContent = "Copy it from the address bar";
  }
  setTimeout(() => (share.textContent = "Copy link"), 2500);
};
for (const form of ["json", "report"] as const) find(form, HTMLButtonElement).onclick = () => search?.export(form);

onhashchange = () => {
  const problem = fromFragment(location.hash);
  if (problem) open(problem);
};
open(fromFragment(location.hash) ?? FIRST);
