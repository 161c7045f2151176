const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/**
 * @param {vscode.ExtensionContext} context
 * @returns {Promise<void>}
 */
exports.activate = function (context) {
  const command = vscode.workspace.getConfiguration("suploc").get("path", "suploc");
  const fileEvents = vscode.workspace.createFileSystemWatcher("**/*.{slm,cif}");
  const client = new LanguageClient(
    "suploc",
    { command, args: ["lsp"] },
    { documentSelector: ["slm", "cif"].map((language) => ({ language, scheme: "file" })), synchronize: { fileEvents } },
  );
  context.subscriptions.push(fileEvents, client);
  return client.start();
};
