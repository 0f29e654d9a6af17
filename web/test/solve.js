#!/usr/bin/env node
// `solve.js solve MODEL --json [FLAG...]` is the command of that name, run by the page's worker in Chromium.
// `--repeat=N` solves it N times, and prints each answer on a line.

import { readFileSync } from "node:fs";
import { basename } from "node:path";

import { launch } from "./browser.js";

const [, path, ...words] = process.argv.slice(2);
const repeat = words.find((word) => word.startsWith("--repeat="));
const flags = words.filter((word) => word !== "--json" && word !== repeat);
const times = Number(repeat?.split("=")[1] ?? 1);

async function inThePage({ file, base64, flags, times }) {
  const module = await WebAssembly.compileStreaming(fetch("solver.wasm"));
  const source = { file, bytes: Uint8Array.from(atob(base64), (c) => c.charCodeAt(0)), inputs: {} };
  const look = { axes: [0, 1], isZoomed: false, width: 600, height: 400, pixelRatio: 1 };
  const answers = [];
  while (answers.length < times) {
    const worker = new Worker("worker.js", { type: "module" });
    worker.postMessage({ kind: "load", module });
    worker.postMessage({ kind: "solve", source, flags, look });
    const answer = new Promise((resolve, reject) => {
      worker.onmessage = ({ data }) => {
        if (data.kind === "error") reject(new Error(data.message));
        if (data.kind === "progress" && !data.isRunning) worker.postMessage({ kind: "export", form: "json" });
        if (data.kind === "export") resolve(data.text);
      };
    });
    answers.push(await answer);
    worker.terminate();
  }
  return answers;
}

const { browser, address, close } = await launch();
try {
  const page = await browser.newPage();
  await page.goto(`${address}style.css`);
  const job = { file: basename(path), base64: readFileSync(path, "base64"), flags, times };
  for (const answer of await page.evaluate(inThePage, job)) console.log(JSON.stringify(JSON.parse(answer)));
} finally {
  await close();
}
