import type { Fact } from "../../ledger/facts.ts";
import { Ledger } from "../../ledger/ledger.ts";
import type { Task } from "../../ledger/task.ts";
import type { Clock } from "../../protocol/clock.ts";
import { OrchError } from "../../protocol/problem.ts";
import type { StepResult } from "../../protocol/result.ts";
import { BranchStore } from "../github/ledger-store.ts";
import type { Remote } from "../github/remote.ts";
import { Thread } from "../github/thread.ts";
import { taskId } from "./names.ts";
import type { Turns } from "./turns.ts";

const MAX_DECISIONS = 10;

export interface Log {
  info(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

/** What the controller needs from the process that runs it. */
export interface Host {
  ledgerKeys: readonly string[];
  clock: Clock;
  log: Log;
  turns: Turns;
}

export function openLedger({ ledgerKeys, clock }: Host, remote: Remote): Ledger {
  return new Ledger(new BranchStore(remote), { keys: ledgerKeys, realm: `github:${remote.id}` }, clock);
}

/** The handling of one signal about one issue. */
export class Session {
  readonly host: Host;
  readonly remote: Remote;
  readonly ledger: Ledger;
  /** The events that this session wrote. Their writer has first claim on what follows from them. */
  readonly written = new Set<string>();
  /** Results that this session has verified with GitHub, by step. */
  readonly verified = new Map<string, StepResult>();
  thread: Thread;
  /** Whether an earlier try may have left work half done, which must be looked for before it is repeated. */
  resuming = false;

  constructor(host: Host, remote: Remote, issue: number) {
    this.host = host;
    this.remote = remote;
    this.thread = new Thread(remote, issue);
    this.ledger = openLedger(host, remote);
  }

  /** Forgets what was read, for another try. */
  restart(): void {
    this.thread = new Thread(this.remote, this.thread.number);
    this.resuming = true;
  }

  /** The issue's latest task, and the id that a task opened now would have. */
  async latestTask(): Promise<{ task: Task | null; nextId: string }> {
    let latest: Task | null = null;
    for (let round = 1; ; round++) {
      const id = taskId(this.thread.number, round);
      const task = await this.ledger.load(id);
      if (!task) return { task: latest, nextId: id };
      if (task.phase !== "closed") return { task, nextId: taskId(this.thread.number, round + 1) };
      latest = task;
    }
  }

  /** Appends what `decide` makes of the task. If another writer gets there first, it decides again. */
  async record<T extends Task | null>(
    id: string,
    seen: T,
    decide: (task: T | Task) => Fact[] | Promise<Fact[]>,
  ): Promise<T | Task> {
    let task: T | Task = seen;
    for (let round = 0; round < MAX_DECISIONS; round++) {
      const basis: T | Task = task;
      const facts = basis?.phase === "closed" ? [] : await decide(basis);
      if (facts.length === 0) return basis;
      const appended = await this.host.turns.take(`ledger ${this.remote.id}`, () =>
        this.ledger.append(id, basis, facts),
      );
      if (appended) {
        for (const event of appended.events) this.written.add(event);
        const fields = { task: id, facts: facts.map((fact) => fact.type), phase: appended.task.phase };
        this.host.log.info({ repository: this.remote.url, ...fields }, "Recorded");
        return appended.task;
      }
      task = (await this.ledger.load(id)) ?? basis;
    }
    throw new OrchError(
      "ledger_busy",
      "The task kept changing, so nothing was recorded.",
      "Try again in a minute.",
    );
  }
}
