// Serves dist/ to this computer alone. Any host of static files does as well.

import { readFileSync, readdirSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";

const TYPES = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

/** Gives the server, once it listens, and its address. */
export function serve(port, folder = join(import.meta.dirname, "dist")) {
  const server = createServer((request, response) => {
    const name = request.url.split("?")[0].slice(1) || "index.html";
    if (readdirSync(folder).includes(name)) {
      response
        .writeHead(200, { "Content-Type": TYPES[extname(name)] ?? "text/plain" })
        .end(readFileSync(join(folder, name)));
    } else {
      response.writeHead(404).end("Not found");
    }
  });
  return new Promise((resolve, reject) => {
    server.on("error", reject).listen(port, "127.0.0.1", () => {
      resolve({ server, address: `http://127.0.0.1:${server.address().port}/` });
    });
  });
}

if (process.argv[1] === import.meta.filename) {
  // Another program may have the usual port.
  const { address } = await serve(Number(process.env.PORT ?? 8000)).catch(() => serve(0));
  console.log(`Open ${address} in a browser. Ctrl-C ends this.`);
}
