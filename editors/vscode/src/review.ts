// A source's review page, in a webview beside it.

import { randomUUID } from "node:crypto";
import { basename } from "node:path";
import * as vscode from "vscode";

import { type Fetch, NO_ANSWER, type Subject } from "./subject";

const POLICY = "default-src 'none';";

/** A click on a Review link. */
interface Visit {
  operator: string;
  /** It is also the script's nonce. */
  id: string;
}

/** The page runs no script of its own. This one scrolls to the operator once, so that later edits keep the reader's place. */
function openingAt(page: string, visit: Visit): string {
  const script = `<script nonce="${visit.id}">
    const editor = acquireVsCodeApi();
    if (editor.getState() !== "${visit.id}") {
      editor.setState("${visit.id}");
      document.getElementById(decodeURIComponent("${encodeURIComponent(visit.operator)}"))?.scrollIntoView();
    }
  </script>`;
  return page.replace(POLICY, `${POLICY} script-src 'nonce-${visit.id}';`).replace("</body>", `${script}</body>`);
}

class ReviewPage {
  private readonly panel: vscode.WebviewPanel;
  private visit: Visit = { operator: "", id: randomUUID() };
  private isClosed = false;
  private isFetching = false;
  private needsFetch = false;

  constructor(
    private readonly uri: string,
    private readonly fetch: Fetch,
    onClose: () => void,
  ) {
    const title = `Review ${basename(vscode.Uri.parse(uri).path)}`;
    const beside = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    this.panel = vscode.window.createWebviewPanel("linc.review", title, beside, { enableScripts: true });
    this.panel.onDidDispose(() => {
      this.isClosed = true;
      onClose();
    });
  }

  async reveal(operator: string): Promise<void> {
    this.visit = { operator, id: randomUUID() };
    this.panel.reveal(undefined, true);
    await this.refresh();
  }

  /** One fetch runs at a time, so that an older page never replaces a newer one. */
  async refresh(): Promise<void> {
    this.needsFetch = true;
    if (this.isFetching) {
      return;
    }
    this.isFetching = true;
    while (this.needsFetch) {
      this.needsFetch = false;
      this.fill(await this.fetch({ uri: this.uri, name: "", language: "html", explain: true }));
    }
    this.isFetching = false;
  }

  private fill(page: string | undefined): void {
    const html = page === undefined ? `<p>${NO_ANSWER}</p>` : openingAt(page, this.visit);
    if (!this.isClosed && html !== this.panel.webview.html) {
      this.panel.webview.html = html;
    }
  }
}

export class ReviewPages {
  /** By their source's address. */
  private readonly pages = new Map<string, ReviewPage>();

  constructor(private readonly fetch: Fetch) {}

  async show({ uri, name }: Subject): Promise<void> {
    const page = this.pages.get(uri) ?? new ReviewPage(uri, this.fetch, () => this.pages.delete(uri));
    this.pages.set(uri, page);
    await page.reveal(name);
  }

  refresh(): void {
    for (const page of this.pages.values()) {
      void page.refresh();
    }
  }
}
