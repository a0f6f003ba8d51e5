// An operator's Verilog or VHDL, in a read-only document beside its source.

import * as vscode from "vscode";

import { type Fetch, NO_ANSWER, type Subject } from "./subject";

const SCHEME = "linc-preview";

/** The notice on its first line may be scrolled out of view, so a preview that is out of date is dimmed and its tab is marked. */
export class HdlPreviews implements vscode.TextDocumentContentProvider, vscode.FileDecorationProvider, vscode.Disposable {
  private readonly textChanged = new vscode.EventEmitter<vscode.Uri>();
  readonly onDidChange = this.textChanged.event;
  private readonly markChanged = new vscode.EventEmitter<vscode.Uri>();
  readonly onDidChangeFileDecorations = this.markChanged.event;
  private readonly dimmed = vscode.window.createTextEditorDecorationType({ opacity: "0.4" });
  /** The addresses of the previews that are out of date. */
  private readonly outOfDate = new Set<string>();
  private readonly resources = vscode.Disposable.from(
    this.textChanged,
    this.markChanged,
    this.dimmed,
    vscode.workspace.registerTextDocumentContentProvider(SCHEME, this),
    vscode.window.registerFileDecorationProvider(this),
    vscode.workspace.onDidChangeTextDocument(({ document }) => document.uri.scheme === SCHEME && this.dim()),
    vscode.window.onDidChangeVisibleTextEditors(() => this.dim()),
  );

  constructor(private readonly fetch: Fetch) {}

  async provideTextDocumentContent(uri: vscode.Uri, token: vscode.CancellationToken): Promise<string> {
    const subject = JSON.parse(uri.query) as Subject;
    const current = await this.fetch({ ...subject, explain: false }, token);
    const text = current ?? (await this.fetch({ ...subject, explain: true }, token));
    if (!token.isCancellationRequested) {
      this.mark(uri, current === undefined);
    }
    const commentMark = subject.language === "vhdl" ? "--" : "//";
    return text ?? `${commentMark} ${NO_ANSWER}\n`;
  }

  provideFileDecoration(uri: vscode.Uri): vscode.FileDecoration | undefined {
    const warning = new vscode.ThemeColor("list.warningForeground");
    return this.outOfDate.has(uri.toString()) ? new vscode.FileDecoration("!", "Out of date", warning) : undefined;
  }

  async show(subject: Subject): Promise<void> {
    const path = `/${subject.name}.${subject.language === "vhdl" ? "vhd" : "v"}`;
    const uri = vscode.Uri.from({ scheme: SCHEME, path, query: JSON.stringify(subject) });
    await vscode.window.showTextDocument(uri, { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true, preview: false });
  }

  refresh(): void {
    for (const document of vscode.workspace.textDocuments) {
      if (document.uri.scheme === SCHEME) {
        this.textChanged.fire(document.uri);
      }
    }
  }

  dispose(): void {
    this.resources.dispose();
  }

  private mark(uri: vscode.Uri, isOutOfDate: boolean): void {
    if (isOutOfDate) {
      this.outOfDate.add(uri.toString());
    } else {
      this.outOfDate.delete(uri.toString());
    }
    this.markChanged.fire(uri);
    this.dim();
  }

  private dim(): void {
    for (const editor of vscode.window.visibleTextEditors) {
      const belowNotice = new vscode.Range(1, 0, editor.document.lineCount, 0);
      editor.setDecorations(this.dimmed, this.outOfDate.has(editor.document.uri.toString()) ? [belowNotice] : []);
    }
  }
}
