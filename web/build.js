// Builds the page as static files in dist/. With --tests, it also builds the module that checks the arithmetic.

import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";

import { build } from "esbuild";

process.chdir(import.meta.dirname);
const TARGET = "wasm32-unknown-unknown";
const STACK = 8 << 20;

function cargo(...words) {
  const flags = `-C target-feature=+simd128 -C link-arg=-zstack-size=${STACK}`;
  const env = { ...process.env, CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS: flags };
  return execFileSync("cargo", words, { env, stdio: ["ignore", "pipe", "inherit"], encoding: "utf8" });
}

function bind(selection, module, folder) {
  cargo("build", "--package", "boxwood-wasm", "--profile", "web", "--target", TARGET, ...selection);
  const target = JSON.parse(cargo("metadata", "--no-deps", "--format-version", "1")).target_directory;
  cargo("run", "--package", "boxwood-bind", "--", join(target, TARGET, "web", module), folder);
}

bind([], "boxwood_wasm.wasm", "generated");
if (process.argv.includes("--tests")) {
  bind(["--example", "itf1788"], "examples/itf1788.wasm", "generated");
}

rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: ["src/main.ts", "src/worker.ts", "src/style.css", "src/index.html", "src/icon.svg"],
  loader: { ".html": "copy", ".svg": "copy", ".num": "text" },
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2022",
  outdir: "dist",
});
copyFileSync("generated/boxwood_wasm_bg.wasm", "dist/solver.wasm");

const bytes = readdirSync("dist").reduce((sum, name) => sum + gzipSync(readFileSync(join("dist", name))).length, 0);
console.log(`The page is in web/dist, and has ${(bytes / 1e6).toFixed(2)} MB with gzip.`);
