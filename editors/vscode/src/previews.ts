// An operator's HDL, or a file's review page, beside the source. Both follow the edits.

import * as vscode from "vscode";

export interface Subject {
  uri: string;
  name: string;
  language: "verilog" | "vhdl" | "html";
}

const SCHEME = "linc-preview";
const SETTLE_MILLISECONDS = 250;

export class Previews implements vscode.TextDocumentContentProvider, vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<vscode.Uri>();
  readonly onDidChange = this.changed.event;
  private readonly pages = new Map<string, vscode.WebviewPanel>();
  private readonly registrations: vscode.Disposable;
  private timer: NodeJS.Timeout | undefined;

  /** `fetch` gives nothing while there is no circuit. */
  constructor(private readonly fetch: (subject: Subject) => Promise<string | undefined>) {
    const review = (): Promise<void> | undefined => {
      const uri = vscode.window.activeTextEditor?.document.uri.toString();
      return uri === undefined ? undefined : this.show({ uri, name: "", language: "html" });
    };
    this.registrations = vscode.Disposable.from(
      vscode.workspace.registerTextDocumentContentProvider(SCHEME, this),
      vscode.commands.registerCommand("linc.preview", (subject: Subject) => this.show(subject)),
      vscode.commands.registerCommand("linc.review", review),
    );
  }

  async provideTextDocumentContent(uri: vscode.Uri): Promise<string> {
    const subject = JSON.parse(uri.query) as Subject;
    const shown = vscode.workspace.textDocuments.find((document) => document.uri.toString() === uri.toString());
    const waiting = `${subject.language === "vhdl" ? "--" : "//"} ${subject.name} has no circuit yet.\n`;
    return (await this.fetch(subject)) ?? shown?.getText() ?? waiting;
  }

  refresh(): void {
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      for (const document of vscode.workspace.textDocuments.filter((open) => open.uri.scheme === SCHEME)) {
        this.changed.fire(document.uri);
      }
      this.pages.forEach((panel, uri) => void this.fill(panel, uri));
    }, SETTLE_MILLISECONDS);
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.registrations.dispose();
    this.changed.dispose();
  }

  private async show(subject: Subject): Promise<void> {
    const beside = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    if (subject.language !== "html") {
      const path = `/${subject.name}.${subject.language === "vhdl" ? "vhd" : "v"}`;
      await vscode.window.showTextDocument(vscode.Uri.from({ scheme: SCHEME, path, query: JSON.stringify(subject) }), beside);
      return;
    }
    let panel = this.pages.get(subject.uri);
    if (panel === undefined) {
      panel = vscode.window.createWebviewPanel("linc.review", "linc review", beside);
      panel.onDidDispose(() => this.pages.delete(subject.uri));
      this.pages.set(subject.uri, panel);
    }
    panel.reveal(undefined, true);
    await this.fill(panel, subject.uri);
  }

  private async fill(panel: vscode.WebviewPanel, uri: string): Promise<void> {
    const page = await this.fetch({ uri, name: "", language: "html" });
    if (page !== undefined && this.pages.has(uri) && page !== panel.webview.html) {
      panel.webview.html = page;
    }
  }
}
