import type { CallTimeline, Measurements } from "../../../interpreter";

/** A run's measurements, with what the run is called among the others. */
export interface NamedMeasurements extends Measurements {
  name: string;
}

export interface Call {
  function: number;
  thread: number;
  /** In milliseconds since the origin that was asked for. */
  start: number;
  end: number;
}

export function* callsOf({ calls, origin }: CallTimeline, since: number): Generator<Call> {
  const shift = origin - since;
  for (let at = 0; at < calls.length; at += 4) {
    yield { function: calls[at], thread: calls[at + 1], start: calls[at + 2] + shift, end: calls[at + 3] + shift };
  }
}
