import * as z from "zod";
import type { Reading } from "./reading.ts";

/** What the hooks write, one to a line. A run that begins and does not end was cut short. */
const Event = z.discriminatedUnion("event", [
  z.object({ event: z.literal(["begin", "end", "exit"]) }),
  /** Counts only as the last word of a process. */
  z.object({ event: z.literal("load-error"), file: z.string(), message: z.string() }),
  z.object({
    event: z.literal("test"),
    name: z.string(),
    file: z.string().nullish(),
    line: z.int().positive().nullish().catch(null),
    status: z.enum(["passed", "failed", "skipped"]),
    loadFailure: z.boolean().optional(),
    message: z.string().optional(),
  }),
]);
type Event = z.infer<typeof Event>;

export function readEvents(lines: Iterable<string>, reading: Reading): void {
  reading.sawRunner = true;
  let open = 0;
  let event: Event | null = null;
  for (const line of lines) {
    event = parseEvent(line);
    if (!event) {
      reading.finished = false;
      return;
    }
    if (event.event === "test") reading.add(event);
    else if (event.event === "begin") open++;
    else if (event.event === "end") open--;
  }
  if (event?.event === "load-error") {
    reading.add({ ...event, name: event.file, status: "failed", loadFailure: true });
  } else if (open !== 0) {
    reading.finished = false;
  }
}

function parseEvent(line: string): Event | null {
  try {
    return Event.parse(JSON.parse(line));
  } catch {
    return null;
  }
}
