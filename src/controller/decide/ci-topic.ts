// Tells a failure that a change of code can mend from one that is about something else.
import type { Unmendable } from "../../report/unmendable.ts";

export interface JobFailure {
  id: number;
  name: string;
  topic: "code" | Unmendable;
}

interface Job {
  id: number;
  name: string;
  conclusion: string | null;
  steps?: { name: string; conclusion: string | null }[];
}

/** GitHub says nothing of what a check looks at, so its names have to. In doubt, it is about code. */
const TOPICS: [JobFailure["topic"], RegExp][] = [
  [
    "title",
    /\b(pr|pull request) title\b|\b(semantic|conventional) (pr|pull request)|^((check|lint|validate) )?title( check| lint)?$/,
  ],
  ["code", /\b(tests?|build|typecheck)\b/],
  ["sign_off", /\bdco\b|\bsign(ed)? ?off\b/],
  [
    "paperwork",
    /\bcommit ?(lint|messages?)\b|\bconventional commits?\b|\bcla\b|\b(pr|pull request|require[sd]?|check|enforce) labels?\b|\b(pr|pull request) (body|description|checklist)\b/,
  ],
];

/** The failed jobs of a run. The workflow's file name counts only where it has one job. */
export function failuresOf(workflowPath: string, jobs: readonly Job[]): JobFailure[] {
  const file = jobs.length === 1 ? /([^/]*)\.\w+$/.exec(workflowPath)?.[1] : "";
  return jobs
    .filter(({ conclusion }) => conclusion === "failure")
    .map(({ id, name, steps }) => {
      const step = steps?.find(({ conclusion }) => conclusion === "failure")?.name;
      if (steps?.length === 0 || step === "Set up job") return { id, name, topic: "not_started" };
      const names = [step, name, file].map((it = "") =>
        it
          .toLowerCase()
          .replace(/[^a-z0-9]+/g, " ")
          .trim(),
      );
      const [topic] = names.flatMap((it) => TOPICS.find(([, pattern]) => pattern.test(it))?.[0] ?? []);
      return { id, name, topic: topic ?? "code" };
    });
}
