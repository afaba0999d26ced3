/** Version 9 of measureme's `.mm_profdata`: three streams, cut into tagged pages. */
import { callsOf, type NamedMeasurements } from "./named";

const formatVersion = 9;
const largestPage = 256 * 1024;
const eventSize = 32;
const metadataId = 100_000_001n;
/** A string's id is this plus its offset in the stream of strings. */
const firstStringId = metadataId + 2n;
const terminator = Buffer.of(0xff);

function header(magic: string): Buffer {
  return Buffer.concat([Buffer.from(magic), Buffer.of(formatVersion, 0, 0, 0)]);
}

function* pages(tag: number, parts: Buffer[]): Generator<Buffer> {
  const stream = Buffer.concat(parts);
  for (let at = 0; at < stream.length; at += largestPage) {
    const page = stream.subarray(at, at + largestPage);
    const head = Buffer.of(tag, 0, 0, 0, 0);
    head.writeUInt32LE(page.length, 1);
    yield Buffer.concat([head, page]);
  }
}

/** `since` is when the check began, in milliseconds since 1970. */
export function* toMeasureme(runs: readonly NamedMeasurements[], since: number, command: string): Generator<Buffer> {
  const strings = [header("MMSD")];
  let offset = strings[0].length;
  const store = (text: string): bigint => {
    // 0x1e would start an event's arguments.
    const bytes = Buffer.concat([Buffer.from(text.replaceAll("\x1e", " ")), terminator]);
    strings.push(bytes);
    return BigInt((offset += bytes.length) - bytes.length);
  };
  const start = BigInt(Math.floor(since)) * 1_000_000n;
  const counter = '{ "name": "wall-time", "units": [["ns", 1], ["μs", 1000], ["ms", 1000000], ["s", 1000000000]] }';
  const metadata = `{ "start_time": ${start}, "process_id": ${process.pid}, "cmd": ${JSON.stringify(command)}, "counter": ${counter} }`;
  const index = Buffer.alloc(16);
  index.writeBigUInt64LE(metadataId, 0);
  index.writeBigUInt64LE(store(metadata), 8);

  const events = [header("MMES")];
  let firstThread = 0;
  for (const { functions, timeline } of runs) {
    if (!timeline) continue;
    const ids = functions.map(({ name }) => firstStringId + store(name));
    const bytes = Buffer.alloc((timeline.calls.length / 4) * eventSize);
    let at = 0;
    for (const call of callsOf(timeline, since)) {
      const [from, to] = [Math.round(call.start * 1e6), Math.round(call.end * 1e6)];
      // An event's kind and label are both the function. Its two times take 48 bits each, with the high parts last.
      at = bytes.writeBigUInt64LE(ids[call.function], bytes.writeBigUInt64LE(ids[call.function], at));
      at = bytes.writeUInt32LE(firstThread + call.thread, at);
      at = bytes.writeUInt32LE(to % 2 ** 32, bytes.writeUInt32LE(from % 2 ** 32, at));
      at = bytes.writeUInt16LE(Math.floor(from / 2 ** 32), bytes.writeUInt16LE(Math.floor(to / 2 ** 32), at));
    }
    events.push(bytes);
    firstThread += timeline.threads.reduce((most, { id }) => Math.max(most, id + 1), 0);
  }

  yield header("MMPD");
  yield* pages(0, events);
  yield* pages(1, strings);
  yield* pages(2, [header("MMSI"), index]);
}
