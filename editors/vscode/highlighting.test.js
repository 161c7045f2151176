// The grammar, run by VS Code's own tokenizer.
const assert = require("node:assert");
const fs = require("node:fs");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const wasm = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(wasm).then(() => oniguruma),
  loadGrammar: async () => JSON.parse(fs.readFileSync(`${__dirname}/syntaxes/slm.json`, "utf8")),
});

/**
 * Each token that has a colour, with the first part of its scope.
 * @param {string} line
 * @returns {Promise<string>}
 */
async function coloured(line) {
  const grammar = await registry.loadGrammar("source.slm");
  assert(grammar);
  const tokens = grammar.tokenizeLine(line, textmate.INITIAL).tokens.filter((it) => it.scopes.length > 1);
  return tokens.map((it) => `${line.slice(it.startIndex, it.endIndex)}/${it.scopes[1].split(".")[0]}`).join(" ");
}

test("a word is a keyword only where it acts as one", async () => {
  for (const [line, expected] of [
    ["plant Tür { initial zu }", "plant/storage Tür/entity initial/keyword"],
    ["marked -> on on go # on", "marked/variable ->/keyword on/variable on/keyword # on/comment"],
    ['require "a#b" needs not M1.on', 'require/keyword "a#b"/string needs/keyword not/keyword on/variable'],
    ["var x in 0..N; let y = true", "var/keyword in/keyword 0/constant ../keyword let/keyword =/keyword true/constant"],
  ]) {
    assert.strictEqual(await coloured(line), expected);
  }
});
