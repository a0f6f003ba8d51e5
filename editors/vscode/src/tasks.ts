// A build task for each source file.

import * as vscode from "vscode";

interface BuildDefinition extends vscode.TaskDefinition {
  files: string[];
  arguments?: string[];
}

export class BuildTasks implements vscode.TaskProvider {
  constructor(private readonly program: () => string) {}

  async provideTasks(): Promise<vscode.Task[]> {
    const sources = await vscode.workspace.findFiles("**/*.lin", undefined, 200);
    return sources.map((source) =>
      this.task({ type: "linc", files: [vscode.workspace.asRelativePath(source, false)] }, vscode.workspace.getWorkspaceFolder(source)),
    );
  }

  resolveTask(task: vscode.Task): vscode.Task | undefined {
    return Array.isArray(task.definition.files) ? this.task(task.definition as BuildDefinition, task.scope) : undefined;
  }

  private task(definition: BuildDefinition, scope: vscode.Task["scope"]): vscode.Task {
    const options = ["--message-format", "short", ...(definition.arguments ?? [])];
    const execution = new vscode.ProcessExecution(this.program(), ["build", ...options, "--", ...definition.files]);
    const name = `build ${definition.files.join(" ")}`;
    const task = new vscode.Task(definition, scope ?? vscode.TaskScope.Workspace, name, "linc", execution, "$linc");
    task.group = vscode.TaskGroup.Build;
    return task;
  }
}
