import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";

export interface Measurement {
  seconds: number;
  /** The peak resident size of the largest process, where GNU time is there to say. */
  megabytes?: number;
  stdout: string;
}

const gnuTime = "/usr/bin/time";
const hasGnuTime = process.platform === "linux" && existsSync(gnuTime);

/** Runs a command to its end, which must be a success. */
export function measure(command: string[], env: Record<string, string>, scratch: string): Measurement {
  const peak = join(scratch, "peak");
  rmSync(peak, { force: true });
  const [program, ...args] = hasGnuTime ? [gnuTime, "-f", "%M", "-o", peak, ...command] : command;
  const start = performance.now();
  const ran = spawnSync(program, args, { env: { ...process.env, ...env }, encoding: "utf8", maxBuffer: 2 ** 28 });
  const seconds = (performance.now() - start) / 1000;
  if (ran.status !== 0)
    throw new Error(`\`${command.join(" ")}\` failed:\n${ran.error?.message ?? ran.stderr.slice(-2000)}`);
  return { seconds, megabytes: hasGnuTime ? Number(readFileSync(peak, "utf8")) / 1024 : undefined, stdout: ran.stdout };
}

export function median(measurements: Measurement[]): Measurement {
  return measurements.toSorted((a, b) => a.seconds - b.seconds)[Math.floor(measurements.length / 2)];
}

export function geometricMean(numbers: readonly number[]): number {
  return Math.exp(numbers.reduce((sum, number) => sum + Math.log(number), 0) / numbers.length);
}
