// What a preview shows, and how its text is fetched.

import type * as vscode from "vscode";

export interface Subject {
  uri: string;
  /** The operator. A review page shows all of them, and opens at this one. */
  name: string;
  language: "verilog" | "vhdl" | "html";
}

export interface PreviewRequest extends Subject {
  /** Where the source has no circuit, asks for a notice above any earlier one, instead of nothing. */
  explain: boolean;
}

/** It also gives nothing where the server does not answer. */
export type Fetch = (request: PreviewRequest, token?: vscode.CancellationToken) => Promise<string | undefined>;

export const NO_ANSWER = "The language server gave no preview. Run the command linc: Restart Language Server.";
