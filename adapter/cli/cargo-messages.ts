/** `--message-format json`: https://doc.rust-lang.org/cargo/reference/external-tools.html#json-messages */
import { dirname, parse, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { stripVTControlCharacters } from "node:util";
import type { Context } from "../../exporter";
import type { Location, Notice } from "../../interpreter";
import type { CheckRequest, SuiteInfo } from "../../runner/jobs/types";
import type { ReportRun } from "../../runner/report/model";
import { realPath } from "../../runner/report/paths";
import { DiagnosticWriter, type Told } from "../../runner/report/rustc-diagnostics";
import { gist } from "../../runner/report/summary";
import { tellFinding, tellNotice, tellRun, type Style } from "../../runner/report/terminal";
import { oneLine, painter } from "../../runner/report/text";
import type { Terminal } from "./terminal";

/** The fields by which a message names its crate. */
interface Origin {
  package_id: string;
  manifest_path: string;
  target: { src_path: string };
}

type CargoMessage =
  | (Origin & { reason: "compiler-artifact" })
  | (Origin & { reason: "compiler-message"; message: { rendered: string | null } })
  | { reason: "build-script-executed" | "build-finished" };

/** What cargo would say of a lone file, were it a package. */
function loneOrigin(root: string, edition = "2021"): Origin {
  const { name } = parse(root);
  const target = {
    kind: ["bin"],
    crate_types: ["bin"],
    name,
    src_path: root,
    edition,
    doc: false,
    doctest: false,
    test: true,
  };
  return { package_id: `path+${pathToFileURL(dirname(root)).href}#${name}@0.0.0`, manifest_path: root, target };
}

export class CargoMessages {
  private readonly origins = new Map<string, Origin>();
  private readonly hasColours: boolean;
  private readonly style: Style;
  private workspace: string;
  private writer: DiagnosticWriter | undefined;

  constructor(
    private readonly terminal: Terminal,
    private readonly request: CheckRequest,
    style: Style,
  ) {
    this.hasColours = request.settings.messageFormat === "json-ansi";
    this.style = { ...style, paint: painter(this.hasColours) };
    this.workspace = request.cwd;
  }

  private write(message: object): void {
    void this.terminal.write("stdout", `${JSON.stringify(message)}\n`);
  }

  private writeAbout(root: string, message: object): void {
    const origin = this.origins.get(realPath(root)) ?? loneOrigin(root, this.request.settings.edition);
    this.write({ reason: "compiler-message", ...origin, message });
  }

  /** Passes on what the build says. */
  context(): Context {
    const { file, cwd } = this.request;
    if (file !== undefined) return { diagnostic: (message) => this.writeAbout(resolve(cwd, file), message) };
    return { cargoMessage: (line, workspace) => this.relay(JSON.parse(line) as CargoMessage, workspace) };
  }

  private relay(message: CargoMessage, workspace: string): void {
    this.workspace = workspace;
    if (message.reason === "compiler-artifact") {
      const { package_id, manifest_path, target } = message;
      this.origins.set(realPath(target.src_path), { package_id, manifest_path, target });
    } else if (message.reason === "compiler-message" && !this.hasColours) {
      message.message.rendered &&= stripVTControlCharacters(message.message.rendered);
    }
    // Tools stop reading at that one, so it comes after the findings.
    if (message.reason !== "build-finished") this.write(message);
  }

  private tell({ root }: SuiteInfo, told: Omit<Told, "fallback">, test?: Location): void {
    this.writer ??= new DiagnosticWriter(this.style.sources, this.request.cwd, this.workspace);
    const fallback = test ?? { file: root, line: 1, column: 1, endLine: 1, endColumn: 1 };
    this.writeAbout(root, this.writer.diagnostic({ ...told, fallback }));
  }

  notice(notice: Notice, suite: SuiteInfo): void {
    this.tell(suite, { level: notice.severity, remark: notice, rendered: tellNotice(notice, this.style) });
  }

  /** For a run that did not pass. */
  run(run: ReportRun, suite: SuiteInfo): void {
    const { findings, stop, outcome, name, location, reproduce } = run;
    const help = reproduce && `to reproduce: ${reproduce}`;
    const tell = (told: Omit<Told, "fallback">): void => this.tell(suite, { ...told, help }, location);
    for (const finding of findings)
      tell({ level: "error", code: finding.kind, remark: finding, rendered: tellFinding(finding, this.style) });
    if (stop) {
      const isOpen = stop.kind === "unsupported" || stop.kind === "limit";
      const remark = isOpen ? { ...stop, message: `no verdict: ${stop.message}` } : stop;
      const [rendered] = tellRun({ ...run, findings: [] }, this.style);
      tell({ level: isOpen ? "warning" : "error", code: stop.kind, remark, rendered });
    }
    if (outcome !== "failed") return;
    const message = `\`${name}\` failed: ${gist(run)}`;
    const rendered = `${this.style.paint("error", "error")}: ${oneLine(message)}\n`;
    tell({ level: "error", remark: { ...run.fuzz?.panic, message }, rendered });
  }

  finish(success: boolean): void {
    this.write({ reason: "build-finished", success });
  }
}
