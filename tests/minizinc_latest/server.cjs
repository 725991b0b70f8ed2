// Runs MiniZinc's WebAssembly build once for each line of JSON on stdin, and answers with a line.
// Request: {args, files: {name: text}, input, outputFiles: [name]}.
// Answer: {code, stdout, stderr, outputFiles: {name: text or null}}.
"use strict";
const fs = require("node:fs");
const path = require("node:path");
const readline = require("node:readline");

const dist = path.join(process.argv[2], "minizinc", "dist");
const wasmURL = path.join(dist, "minizinc.wasm");
const dataURL = path.join(dist, "minizinc.data");
const compiled = new WebAssembly.Module(fs.readFileSync(wasmURL));

// Under node the package only drives a native MiniZinc, so we load its web worker instead, and
// give it a standard input, from which the output stage reads solutions.
const source = fs.readFileSync(path.join(dist, "minizinc-worker.js"), "utf8");
if (!source.includes("FS.init(null,")) throw new Error("unknown version of the minizinc package");
const loadWorker = new Function(
  "{require, __dirname, addEventListener, postMessage, readByte, WebAssembly, console}",
  source.replace("FS.init(null,", "FS.init(readByte,").replace('"use strict";', ""),
);

// Each run gets a new instance, so that no state or crash carries over. The machine code is shared.
async function run({ input = "", ...request }) {
  const bytes = Buffer.from(input);
  let position = 0;
  let send, answer, crash;
  loadWorker({
    require: (name) => (name === "node:fs" ? { ...fs, readFileSync: () => "" } : require(name)),
    __dirname: dist,
    addEventListener: (_, listener) => (send = listener),
    postMessage: (message) => message.type !== "ready" && (answer = message),
    readByte: () => (position < bytes.length ? bytes[position++] : null),
    WebAssembly: Object.create(WebAssembly, {
      instantiate: {
        value: async (_, imports) => ({ instance: new WebAssembly.Instance(compiled, imports) }),
      },
    }),
    console: { ...console, error: (error) => (crash = `MiniZinc crashed: ${error}`) },
  });
  await send({ data: { wasmURL, dataURL } });
  await send({ data: request });
  process.exitCode = 0;
  return { code: -1, stdout: "", stderr: crash ?? "", outputFiles: {}, ...answer };
}

(async () => {
  for await (const line of readline.createInterface({ input: process.stdin })) {
    process.stdout.write(JSON.stringify(await run(JSON.parse(line))) + "\n");
  }
})();
