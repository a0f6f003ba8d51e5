// Starts the language server, and says what to do where linc is missing.

import { execFile } from "node:child_process";
import { promisify } from "node:util";
import * as vscode from "vscode";
import { LanguageClient, RequestType } from "vscode-languageclient/node";

import { HdlPreviews } from "./hdl";
import { ReviewPages } from "./review";
import type { PreviewRequest, Subject } from "./subject";
import { BuildTasks } from "./tasks";

const PREVIEW = new RequestType<PreviewRequest, string | null, void>("linc/preview");
/** Previews are fetched again at most this often. */
const SETTLE_MILLISECONDS = 250;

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

async function fetchPreview(request: PreviewRequest, token?: vscode.CancellationToken): Promise<string | undefined> {
  if (client?.isRunning() !== true) {
    return undefined;
  }
  try {
    return (await client.sendRequest(PREVIEW, request, token)) ?? undefined;
  } catch {
    // The server ended before it answered, or the request was cancelled.
    return undefined;
  }
}

/** Gives a function whose calls lead to one call of `action`, a little later. */
function throttled(action: () => void): () => void {
  let timer: NodeJS.Timeout | undefined;
  return () => {
    timer ??= setTimeout(() => {
      timer = undefined;
      action();
    }, SETTLE_MILLISECONDS);
  };
}

async function restart(refreshPreviews: () => void): Promise<void> {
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
  client.onNotification("linc/changed", refreshPreviews);
  client.onDidChangeState(refreshPreviews);
  await client.start();
}

export function activate(context: vscode.ExtensionContext): Promise<void> {
  const hdl = new HdlPreviews(fetchPreview);
  const pages = new ReviewPages(fetchPreview);
  const refreshPreviews = throttled(() => {
    hdl.refresh();
    pages.refresh();
  });
  const show = (subject: Subject): Promise<void> => (subject.language === "html" ? pages.show(subject) : hdl.show(subject));
  const reviewActiveSource = async (): Promise<void> => {
    const uri = vscode.window.activeTextEditor?.document.uri.toString();
    if (uri !== undefined) {
      await pages.show({ uri, name: "", language: "html" });
    }
  };
  // Restarts take turns, so that two servers never run.
  let latest = Promise.resolve();
  const again = (): Promise<void> => (latest = latest.catch(() => undefined).then(() => restart(refreshPreviews)));
  context.subscriptions.push(
    hdl,
    vscode.commands.registerCommand("linc.preview", show),
    vscode.commands.registerCommand("linc.review", reviewActiveSource),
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
