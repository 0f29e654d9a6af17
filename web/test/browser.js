// Chromium, with a folder served to it. CHROMIUM names the program if it is not on the PATH.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

import { chromium } from "playwright-core";

import { serve } from "../serve.js";

function program() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const places = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const found = process.env.CHROMIUM ?? places.find((place) => existsSync(place));
  if (!found) throw new Error("Chromium was not found. Install it, or set CHROMIUM.");
  return found;
}

export async function launch(folder) {
  const browser = await chromium.launch({ executablePath: program(), args: ["--disable-gpu", "--disable-quic"] });
  const { server, address } = await serve(0, folder);
  const close = async () => {
    await browser.close();
    server.close();
  };
  return { browser, address, close };
}
