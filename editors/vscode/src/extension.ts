// Starts the language server, and says what to do where linc is missing.

import { execFile } from "node:child_process";
import { promisify } from "node:util";
import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

import { Previews } from "./previews";
import { BuildTasks } from "./tasks";

let client: LanguageClient | undefined;

function program(): string {
  const configured: unknown = vscode.workspace.getConfiguration("linc").get("path");
  return typeof configured === "string" && configured.trim() !== "" ? configured.trim() : "linc";
}

async function reportMissing(command: string): Promise<void> {
  const choice = await vscode.window.showErrorMessage(
    `Cannot run "${command}". Install linc and put it on PATH, or set linc.path to where it is.`,
    "Open Settings",
  );
  if (choice !== undefined) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "linc.path");
  }
}

async function restart(previews: Previews): Promise<void> {
  await deactivate();
  const command = program();
  try {
    await promisify(execFile)(command, ["--version"], { timeout: 10_000 });
  } catch {
    void reportMissing(command);
    return;
  }
  client = new LanguageClient(
    "linc",
    { command, args: ["lsp"] },
    {
      documentSelector: [
        { language: "lin", scheme: "file" },
        { language: "lin", scheme: "untitled" },
      ],
      initializationOptions: { previews: true },
    },
  );
  client.onNotification("linc/changed", () => previews.refresh());
  await client.start();
}

export function activate(context: vscode.ExtensionContext): Promise<void> {
  const previews = new Previews(async (subject) => (await client?.sendRequest<string | null>("linc/preview", subject)) ?? undefined);
  // Restarts take turns, so that two servers never run.
  let latest = Promise.resolve();
  const again = (): Promise<void> => (latest = latest.catch(() => undefined).then(() => restart(previews)));
  context.subscriptions.push(
    previews,
    vscode.tasks.registerTaskProvider("linc", new BuildTasks(program)),
    vscode.commands.registerCommand("linc.restart", again),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("linc.path") && again()),
  );
  return again();
}

export async function deactivate(): Promise<void> {
  const running = client;
  client = undefined;
  await running?.stop().catch(() => undefined);
}
