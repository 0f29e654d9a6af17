// SCREENSHOTS names a folder for pictures of the page.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { gzipSync } from "node:zlib";

import { launch } from "./browser.js";

const { browser, address, close } = await launch();
after(close);

const ENDLESS = "Variable: x in [-2..2]; y in [-2..2]; z in [-2..2]; Body: solve system all x^2 + y^2 + z^2 = 1;";

async function visit(t, fields, viewport = { width: 1360, height: 900 }) {
  const context = await browser.newContext({ viewport, permissions: ["clipboard-read", "clipboard-write"] });
  const [page, troubles] = [await context.newPage(), []];
  page.on("pageerror", (error) => troubles.push(error.message));
  page.on("console", (message) => message.type() === "error" && troubles.push(message.text()));
  page.on("request", (request) => request.url().startsWith(address) || troubles.push(request.url()));
  t.after(async () => {
    await context.close();
    assert.deepEqual(troubles, []);
  });
  await page.goto(address + (fields ? `#${new URLSearchParams(fields)}` : ""));
  return page;
}

async function ended(page) {
  return (await page.waitForSelector("#answer[data-state]:not([data-state=running])")).getAttribute("data-state");
}

async function type(page, text) {
  await page.locator(".cm-content").fill(text);
}

async function picture(page, name) {
  const folder = process.env.SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `${name.replace(/\W+/g, "-")}.png`), fullPage: true });
}

test("the page has at most 2 MB compressed", () => {
  const folder = join(import.meta.dirname, "../dist");
  const size = readdirSync(folder).reduce((sum, name) => sum + gzipSync(readFileSync(join(folder, name))).length, 0);
  assert.ok(size <= 2e6, `${size} bytes`);
});

test("a visitor sees a solved model, and can save its answer", async (t) => {
  const page = await visit(t);
  assert.equal(await ended(page), "complete");
  assert.deepEqual(await page.locator(".badge").allTextContents(), ["SAFE", "SAFE"]);
  assert.match(await page.locator("td.value").first().textContent(), /^-0\.78615137775742\d\[/);
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#json")]);
  assert.equal(JSON.parse(readFileSync(await download.path())).solutions.length, 2);
});

test("every example is solved", async (t) => {
  const page = await visit(t);
  const names = await page.locator("#examples optgroup option").allTextContents();
  assert.ok(names.length >= 8);
  for (const name of names) {
    await page.selectOption("#examples", name);
    assert.match(await ended(page), /complete|paved|holds/, name);
    await picture(page, name);
  }
});

test("a mistake is marked in place, and an old answer is marked as old", async (t) => {
  const page = await visit(t);
  await ended(page);
  await type(page, "Variable: x in [0..1];\nBody: solve system all /* 😀 */ sine(x) = 0;");
  assert.ok(await page.isVisible(".changed"));
  assert.equal(await page.textContent(".cm-lintRange-error"), "sine");
  assert.match(await page.textContent("#remarks"), /^Line 2: unknown name `sine`/);
  await picture(page, "mistake");
  await page.click("#solve");
  assert.equal(await ended(page), "error");
  assert.ok(!(await page.isVisible("#table")));
});

for (const [body, state] of [
  ["prove x^2 > 0", "fails"],
  ["prove sin(2*x) <= 2*sin(x)*cos(x); given x = 0.3", "open"],
  ["solve system all cos(x - 0.1*exp(1)) = 1", "open"],
  ["solve system all exp(x)*exp(x) - exp(2*x) >= 1e-30", "open"],
  ["solve system all x^2 <= 0.5", "paved"],
  ["solve system all x^2 = -1", "complete"],
]) {
  test(`${body} is shown as ${state}`, async (t) => {
    assert.equal(await ended(await visit(t, { model: `Variable: x in [-1..1]; Body: ${body};` })), state);
  });
}

test("a long search fills in the plot, leaves the page usable, and stops", async (t) => {
  const page = await visit(t, { model: ENDLESS, precision: "1e-4" });
  await page.waitForSelector("#answer:not(.empty)");
  const first = await page.locator("#plot").screenshot();
  while (first.equals(await page.locator("#plot").screenshot())) await page.waitForTimeout(100);
  await picture(page, "running");
  await type(page, "Variable: x; Body: solve system all y = 0;");
  assert.equal(await page.textContent(".cm-lintRange-error"), "y");
  assert.equal(await page.getAttribute("#answer", "data-state"), "running");
  await page.click("#stop");
  // On a busy machine the worker may be ended before it hears.
  assert.match(await ended(page), /stopped|error/);
  assert.ok(await page.isDisabled("#stop"));
});

test("a link holds the model, its inputs and its options", async (t) => {
  const model =
    'Input: int n : "Roots & more #";\nVariable: x in [0.7..n + 0.3]; // 100% π\nBody: minimize cos(2*pi*x - pi);';
  const page = await visit(t, { model });
  assert.equal(await ended(page), "error");
  await page.getByLabel("Roots & more").fill("3");
  await page.selectOption("#optima", "minima");
  await page.click("#share");
  await page.waitForSelector("text=Copied");
  const link = new URL(await page.evaluate(() => navigator.clipboard.readText()));
  const other = await visit(t, new URLSearchParams(link.hash.slice(1)));
  assert.equal(await ended(other), "complete");
  assert.equal((await other.locator(".cm-line").allTextContents()).join("\n"), model);
  assert.equal(await other.inputValue("#optima"), "minima");
  assert.equal(await other.locator(".badge").count(), 3);
});

test("an input outlives an edit that has no use for it", async (t) => {
  const model = 'Input: int n : "Size"; Variable: x; Body: solve system all x = n;';
  const page = await visit(t, { model, "set.n": "3" });
  for (const [text, value] of [
    ["Variable: x; Body: solve system all x = 2;", "2"],
    [model, "3"],
  ]) {
    await ended(page);
    await type(page, text);
    await page.click("#solve");
    assert.equal(await ended(page), "complete");
    assert.equal(await page.textContent("td.value"), value);
  }
});

test("neither an example nor a reload loses the visitor's model", async (t) => {
  const page = await visit(t);
  await type(page, "// mine");
  await page.selectOption("#examples", "The lightest can");
  await ended(page);
  await page.goBack();
  await page.waitForSelector(".cm-line:has-text('// mine')");
  await page.reload();
  assert.equal(await page.textContent(".cm-content"), "// mine");
});

test("text from a link stays text", async (t) => {
  const markup = "<img src=x onerror=alert(1)><b id=made>";
  const model = `Input: int n : "${markup}";\nVariable: x; Body: solve system all x = n;`;
  for (const fields of [
    { model },
    { model: markup },
    { model, "set.n": markup },
    { model, "set.n": "1", precision: markup, optima: markup },
  ]) {
    const page = await visit(t, fields);
    assert.equal(await ended(page), "error");
    assert.ok((await page.textContent("main")).includes(markup));
    assert.equal(await page.locator("#made, main img[src=x]").count(), 0);
  }
});

test("a model that is too deep gets an error", async (t) => {
  const page = await visit(t, {
    model: `Variable: x; Body: solve system all ${"(".repeat(9000)}x${")".repeat(9000)} = 0;`,
  });
  assert.equal(await ended(page), "error");
  assert.match(await page.textContent("#summary"), /deep/);
});

test("the page fits a phone", async (t) => {
  const page = await visit(t, undefined, { width: 360, height: 740 });
  for (const name of ["A crescent", "A boundary value problem", "The lightest can"]) {
    await page.selectOption("#examples", name);
    await ended(page);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
    await picture(page, `phone ${name}`);
  }
});
