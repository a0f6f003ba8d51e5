// Installs linc.vsix in code-server and works in it through Chromium.
// Needs LINC, CHROMIUM and EDITORS, the conda prefix that holds code-server. Screenshots go to out/.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium, type Page } from "playwright-core";

const SOURCE = `use std.transforms

/// Row pass of a JPEG encoder.
matrix dct8(x: signed(8)) -> signed(12, 2) {
    coefficients = dct(8)
    precision = 14
    require error < 1 ulp
}

filter channel(x: signed(12, 11)) -> signed(14, 12) {
    rate = 48 kHz
    pass 0 kHz to 5 kHz ripple 0.2 dB
    stop 11 kHz to 24 kHz attenuation 50 dB
}

function sine(x: unsigned(12, 12)) -> unsigned(12, 12) {
    value = sin(pi / 4 * x)
}
`;

function required(name: string): string {
  return process.env[name] ?? assert.fail(`${name} is not set`);
}

const folder = mkdtempSync(join(tmpdir(), "linc-editor-"));
const [linc, editors] = [required("LINC"), required("EDITORS")];
const env = { ...process.env, PATH: `${editors}/bin:${process.env.PATH}`, EXTENSIONS_GALLERY: "{}", XDG_DATA_HOME: folder, LINC_CACHE_DIR: folder };
const node = join(editors, "bin/node");
const codeServer = [
  join(editors, "share/code-server/out/node/entry.js"),
  ...["--config", join(folder, "config.yaml"), "--user-data-dir", join(folder, "data"), "--extensions-dir", join(folder, "extensions")],
];

function write(name: string, text: string): void {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), text);
}

// The editor draws every space as a no-break one.
const line = (page: Page, text: string) => page.locator(".view-line", { hasText: new RegExp(text.replaceAll(" ", "\\s+")) }).first();

async function goTo(page: Page, place: string): Promise<void> {
  await page.keyboard.press("Control+G");
  await page.keyboard.type(place);
  await page.keyboard.press("Enter");
}

async function work(page: Page): Promise<void> {
  for (const name of ["dct8", "channel", "sine"]) {
    await line(page, `${name}.*\\d adders? · depth .* ulp\\W?$`).waitFor();
  }
  await line(page, "attenuation 50 dB.*reached: attenuation 5").waitFor();

  await line(page, "coefficients").click();
  await goTo(page, "6:17");
  await page.keyboard.press("Shift+End");
  await page.keyboard.type("6");
  await page.locator(".squiggly-error").first().waitFor({ state: "attached" });
  await line(page, "dct8.* ulp\\W?$").waitFor();
  await goTo(page, "10:10");
  await page.keyboard.press("Control+K");
  await page.keyboard.press("Control+I");
  await page.locator(".monaco-hover img").waitFor();
  await page.screenshot({ path: "out/hover.png" });
  await page.keyboard.press("Escape");

  await goTo(page, "7:8");
  await page.keyboard.press("F8");
  await page.getByText("its parts:").first().waitFor();
  await page.screenshot({ path: "out/violation.png" });
  await page.keyboard.press("Escape");
  await page.keyboard.press("Control+.");
  await page.getByText(/Set precision = \d+/).waitFor();
  await page.keyboard.press("Enter");
  await page.locator(".squiggly-error").first().waitFor({ state: "detached" });
  await line(page, "precision = 1\\d").waitFor();

  await page.locator(".codelens-decoration a", { hasText: "Verilog" }).first().click();
  await line(page, "Output y_0 to y_7: signed\\(12, 2\\)").waitFor();
  await goTo(page, "4:38");
  await page.keyboard.press("Delete");
  await page.keyboard.type("3");
  await line(page, "Output y_0 to y_7: signed\\(13, 2\\)").waitFor();

  await page.locator(".codelens-decoration a", { hasText: "Review" }).first().click();
  await page.frameLocator("iframe.webview").frameLocator("#active-frame").getByText("Error budget").first().waitFor();
  await page.screenshot({ path: "out/preview.png" });
}

async function review(page: Page): Promise<void> {
  execFileSync(linc, ["build", join(folder, "project/design.lin"), "-o", folder, "--emit", "html"], { env });
  await page.goto(pathToFileURL(join(folder, "design.html")).href);
  assert.deepEqual(await page.locator("h2").allInnerTexts().then((heads) => heads.map((head) => head.split(" ")[0])), ["dct8", "channel", "sine"]);
  assert.equal(await page.locator("svg.graph").count(), 3);
  assert.equal(await page.locator("svg:not(.graph)").count(), 3);
  await page.screenshot({ path: "out/page.png", fullPage: true });
}

async function main(): Promise<void> {
  write("project/design.lin", SOURCE);
  write("data/Machine/settings.json", JSON.stringify({ "linc.path": linc }));
  write(
    "data/User/settings.json",
    JSON.stringify({
      "workbench.startupEditor": "none",
      "workbench.secondarySideBar.defaultVisibility": "hidden",
      "editor.minimap.enabled": false,
      "extensions.autoCheckUpdates": false,
      "chat.disableAIFeatures": true,
      "files.autoSave": "off",
    }),
  );
  execFileSync(node, [...codeServer, "--install-extension", "linc.vsix"], { env });
  const quiet = ["--disable-telemetry", "--disable-update-check", "--disable-proxy", "--disable-workspace-trust"];
  const server = spawn(node, [...codeServer, "--bind-addr", "127.0.0.1:0", "--auth", "none", ...quiet], { env, detached: true });
  const browser = await chromium.launch({ executablePath: required("CHROMIUM"), args: ["--disable-gpu", "--disable-quic"] });
  const page = await browser.newPage({ viewport: { width: 1280, height: 680 } });
  try {
    const address = await new Promise<URL>((resolve, reject) => {
      server.stdout.on("data", (said: Buffer) => /listening on (http:\S+)/.exec(String(said))?.slice(1).forEach((url) => resolve(new URL(url))));
      server.on("exit", () => reject(new Error("code-server ended")));
    });
    await page.context().route((url) => url.protocol.startsWith("http") && url.hostname !== address.hostname, (route) => route.abort());
    page.setDefaultTimeout(120_000);
    const payload = JSON.stringify([["openFile", `vscode-remote://${address.host}${folder}/project/design.lin`]]);
    await page.goto(`${address.href}?${new URLSearchParams({ folder: join(folder, "project"), payload })}`);
    await line(page, "matrix").click();
    await page.keyboard.press("Control+B");
    page.setDefaultTimeout(Number(process.env.PATIENCE ?? 120_000));
    await work(page);
    await review(page);
    console.log("VS Code: hints, squiggle, quick fix, hover and previews all work");
  } catch (error) {
    await page.screenshot({ path: "out/failure.png" });
    throw error;
  } finally {
    await browser.close();
    process.kill(-(server.pid ?? assert.fail("code-server did not start")));
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
