// Installs linc.vsix in code-server and works in it through Chromium.
// Needs LINC, CHROMIUM and EDITORS, the conda prefix that holds code-server. Screenshots go to out/.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium, type Page } from "playwright-core";

const SOURCE = `use std.transforms
use "types.lin"
/// Row pass of a JPEG encoder.
matrix dct8(x: signed(8)) -> signed(12, 2) {
    coefficients = dct(8)
    precision = 14
    require error < 1 ulp
}

filter channel(x: sample) -> signed(14, 12) {
    rate = 48 kHz
    pass 0 kHz to 5 kHz ripple 0.2 dB
    stop 11 kHz to 24 kHz attenuation 50 dB
}

function sine(x: unsigned(12, 12)) -> unsigned(12, 12) {
    value = sin(pi / 4 * x)
}
`;

/** It starts with a byte order mark, and stays closed. */
const TYPES = "\ufefflet sample = signed(12, 11)\n";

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

async function closeTab(page: Page, name: string): Promise<void> {
  const tab = page.locator(`.tab[data-resource-name="${name}"]`);
  await tab.click({ button: "middle" });
  await tab.waitFor({ state: "detached" });
}

/** What a file holds, once it has been saved with `wanted` in it. */
async function saved(page: Page, name: string, wanted: string): Promise<string> {
  for (let attempt = 0; attempt < 100; attempt++) {
    const text = readFileSync(join(folder, name), "utf8");
    if (text.includes(wanted)) {
      return text;
    }
    await page.waitForTimeout(300);
  }
  return assert.fail(`${name} never held ${wanted}:\n${readFileSync(join(folder, name), "utf8")}`);
}

const lens = (page: Page, title: string) => page.locator(".codelens-decoration a", { hasText: title });
const reviewPage = (page: Page) => page.frameLocator("iframe.webview").frameLocator("#active-frame");

async function figuresAndFixes(page: Page): Promise<void> {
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
  await page.getByText("error sources:").first().waitFor();
  await page.screenshot({ path: "out/violation.png" });
  await page.keyboard.press("Escape");
  await page.keyboard.press("Control+.");
  await page.getByText(/Set precision = \d+/).waitFor();
  await page.keyboard.press("Enter");
  await page.locator(".squiggly-error").first().waitFor({ state: "detached" });
  await line(page, "precision = 1\\d").waitFor();
}

async function renameIntoClosedFile(page: Page): Promise<void> {
  await goTo(page, "10:21");
  await page.keyboard.press("F2");
  await page.locator(".rename-box input:focus").waitFor();
  await page.keyboard.type("word");
  await page.keyboard.press("Enter");
  // VS Code saves the files of a refactoring.
  assert.equal(await saved(page, "project/types.lin", "word"), TYPES.replace("sample", "word"));
  await saved(page, "project/design.lin", "channel(x: word)");
}

async function typeFilterFromSnippet(page: Page): Promise<void> {
  await page.keyboard.press("Control+End");
  await page.keyboard.type("filt", { delay: 100 });
  await page.locator(".suggest-widget .monaco-list-row.focused", { hasText: "filter" }).waitFor();
  await page.keyboard.press("Tab");
  await line(page, "filter low_pass").waitFor();
  // The pauses give a list of completions the time to open, and to take the next key.
  const typeThenPress = async (text: string, key: string): Promise<void> => {
    await page.keyboard.type(text, { delay: 60 });
    await page.waitForTimeout(600);
    await page.keyboard.press(key);
  };
  for (const field of ["audio", "word", "signed(14, 12)", "96 kHz", "0 kHz to 8 kHz", "0.5 dB", "30 kHz to 48 kHz"]) {
    await typeThenPress(field, "Tab");
  }
  await typeThenPress("40 dB", "Enter");
  await page.keyboard.press("Escape");
  await typeThenPress("rounding = floor", "Enter");
  await typeThenPress("require error < 2 ulp", "Enter");
  await page.keyboard.type("effort = fast");
  await page.keyboard.press("Control+S");
  const text = await saved(page, "project/design.lin", "fast");
  const typed = `filter audio(x: word) -> signed(14, 12) {
    rate = 96 kHz
    pass 0 kHz to 8 kHz ripple 0.5 dB
    stop 30 kHz to 48 kHz attenuation 40 dB
    rounding = floor
    require error < 2 ulp
    effort = fast
}`;
  assert.equal(text.slice(text.indexOf("filter audio")), typed);
  await line(page, "audio.*\\d adders? · depth .* ulp\\W?$").waitFor();
  await page.keyboard.press("Escape");
  await page.keyboard.press("Control+Home");
}

async function libraryIsReadOnly(page: Page): Promise<void> {
  await goTo(page, "5:21");
  await page.keyboard.press("F12");
  await line(page, "fn dct").waitFor();
  await page.keyboard.type("x");
  await page.locator(".monaco-editor-overlaymessage", { hasText: "read-only" }).waitFor();
  await closeTab(page, "transforms.lin");
  await line(page, "coefficients").click();
}

async function hdlPreview(page: Page): Promise<void> {
  await lens(page, "Verilog").first().click();
  await line(page, "y_7.*signed\\(12, 2\\)").waitFor();
  await goTo(page, "4:38");
  await page.keyboard.press("Delete");
  await page.keyboard.type("3");
  await line(page, "y_7.*signed\\(13, 2\\)").waitFor();

  await goTo(page, "5:26");
  await page.keyboard.type(" +");
  await line(page, "// Out of date: the source has an error").waitFor();
  await line(page, "out of date:").waitFor();
  await page.waitForFunction(() => [...document.querySelectorAll(".view-line span")].some((text) => getComputedStyle(text).opacity === "0.4"));
  await page.screenshot({ path: "out/broken.png" });
  await page.keyboard.press("Backspace");
  await page.keyboard.press("Backspace");
  await line(page, "// Out of date").waitFor({ state: "detached" });

  await goTo(page, "4:12");
  await page.keyboard.type("0");
  await line(page, "design.lin has no operator `dct8`").waitFor();
  await page.keyboard.press("Backspace");
  await line(page, "y_7.*signed\\(13, 2\\)").waitFor();
}

async function reviewPreview(page: Page): Promise<void> {
  await lens(page, "Review").nth(1).click();
  const heading = reviewPage(page).locator("h2#channel");
  await heading.waitFor();
  assert.ok(Math.abs(await heading.evaluate((element) => element.getBoundingClientRect().top)) < 50, "not at its operator");
  await page.screenshot({ path: "out/preview.png" });

  await goTo(page, "11:18");
  await page.keyboard.type(" )");
  await reviewPage(page).locator("section > .notice", { hasText: "Out of date: the source has an error" }).waitFor();
  await page.screenshot({ path: "out/review-broken.png" });
  await page.keyboard.press("Backspace");
  await page.keyboard.press("Backspace");
}

async function previewsOfClosedSource(page: Page): Promise<void> {
  await page.keyboard.press("Control+S");
  await saved(page, "project/design.lin", "signed(13, 2)");
  await page.locator('.tab.dirty[data-resource-name="design.lin"]').waitFor({ state: "detached" });
  await closeTab(page, "design.lin");
  await reviewPage(page).getByText("design.lin is closed").waitFor();
  await page.locator('.tab[data-resource-name="dct8.v"]').click();
  await line(page, "// design.lin is closed").waitFor();
  await page.screenshot({ path: "out/closed.png" });
}

async function builtPage(page: Page): Promise<void> {
  execFileSync(linc, ["build", join(folder, "project/design.lin"), "-o", folder, "--emit", "html"], { env });
  await page.goto(pathToFileURL(join(folder, "design.html")).href);
  assert.deepEqual(await page.locator("h2").allInnerTexts().then((heads) => heads.map((head) => head.split(" ")[0])), ["dct8", "channel", "sine", "audio"]);
  assert.equal(await page.locator("h3", { hasText: "Promises" }).count(), 4);
  assert.equal(await page.locator("h3", { hasText: "Circuit" }).count(), 4);
  assert.equal(await page.locator("figcaption b", { hasText: /^The gain\.$/ }).count(), 2);
  await page.screenshot({ path: "out/page.png", fullPage: true });
}

async function main(): Promise<void> {
  write("project/design.lin", SOURCE);
  write("project/types.lin", TYPES);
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
    const steps = [
      figuresAndFixes,
      renameIntoClosedFile,
      typeFilterFromSnippet,
      libraryIsReadOnly,
      hdlPreview,
      reviewPreview,
      previewsOfClosedSource,
      builtPage,
    ];
    for (const step of steps) {
      await step(page);
      console.log(`VS Code: ${step.name} passed`);
    }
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
