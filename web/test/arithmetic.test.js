import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";

import { launch } from "./browser.js";

const { browser, address, close } = await launch(join(import.meta.dirname, "../generated"));
after(close);

async function check(text) {
  const page = await browser.newPage();
  await page.goto(`${address}itf1788.js`);
  return page.evaluate(async (vectors) => {
    const module = await import(location.href);
    await module.default({ module_or_path: "itf1788_bg.wasm" });
    return module.check(vectors);
  }, text);
}

test("a right vector passes and a wrong one does not", async () => {
  const sum = (result) => `testcase own {\n  add [1.0, 2.0] [3.0, 5.0] = ${result};\n}\n`;
  assert.match(await check(sum("[4.0, 7.0]")), /checked 1 vectors/);
  await assert.rejects(check(sum("[4.0, 8.0]")), /1 failed/);
});

const folder = process.env.BOXWOOD_ITF1788;
test("the ITF1788 vectors are enclosed", { skip: !folder && "BOXWOOD_ITF1788 names their folder" }, async (t) => {
  const files = readdirSync(folder).filter((name) => name.endsWith(".itl"));
  const report = await check(files.map((name) => readFileSync(join(folder, name), "utf8")).join("\n"));
  assert.match(report, /^checked \d{4} vectors/);
  t.diagnostic(report.match(/checked \d+ vectors/g).join(", and "));
});
