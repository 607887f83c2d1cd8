import { EventEmitter, once } from "node:events";
import { mkdtempSync } from "node:fs";
import { rm } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { TestClock } from "../clock.ts";
import { serve } from "./api.ts";
import { Downloads } from "./downloads.ts";
import { Faults, type Call } from "./faults.ts";
import { RateLimits } from "./rate-limits.ts";
import { Repo, type RepoOptions } from "./repo.ts";
import type { Run } from "./run.ts";
import { Tokens, type AppManifest, type Grant } from "./tokens.ts";
import { Webhooks } from "./webhooks.ts";

/** GitHub on loopback: the REST API over real bare repositories, with one App installed on all of them. */
export class FakeGitHub {
  readonly clock: TestClock;
  readonly tokens: Tokens;
  readonly rateLimits: RateLimits;
  readonly downloads: Downloads;
  readonly faults = new Faults();
  readonly webhooks = new Webhooks();
  /** Tells runners what to do. */
  readonly actions = new EventEmitter<{ queued: [Run]; cancel: [Run] }>();
  readonly repos: Repo[] = [];
  readonly calls: Call[] = [];
  /** Requests that break GitHub's OpenAPI description, and failures of the fake itself. */
  readonly violations: string[] = [];
  /** Holds the bare repositories. */
  readonly dir = mkdtempSync(join(tmpdir(), "orch-github-"));
  /** How far the clock moves before each thing that a person does. Zero puts acts in the same second. */
  personDelayMs = 1000;
  url = "";
  #lastId = 1000;
  readonly #server = createServer({ keepAliveTimeout: 0 }, (request, response) => {
    serve(this, request, response).catch((error: Error) => {
      // A caller that is killed while it sends is no fault of the fake's.
      if (request.complete) this.violations.push(`The fake GitHub itself failed: ${error.stack}`);
      response.destroy();
    });
  });

  private constructor(manifest: AppManifest, clock: TestClock) {
    this.clock = clock;
    this.tokens = new Tokens(manifest, clock);
    this.rateLimits = new RateLimits(clock);
    this.downloads = new Downloads(clock);
  }

  static async start(manifest: AppManifest, clock = new TestClock()): Promise<FakeGitHub> {
    const github = new FakeGitHub(manifest, clock);
    await once(github.#server.listen(0, "127.0.0.1"), "listening");
    github.url = `http://127.0.0.1:${(github.#server.address() as AddressInfo).port}`;
    return github;
  }

  createRepo(options: RepoOptions): Repo {
    const repo = new Repo(this, options);
    this.repos.push(repo);
    return repo;
  }

  reachableBy({ kind, owner, repositories }: Grant): Repo[] {
    if (kind === "app") return this.repos;
    return this.repos.filter(
      (repo) => repo.owner.login === owner && (repositories?.includes(repo.name) ?? true),
    );
  }

  /** Ids are unique across kinds and unlike issue numbers, so that a mix-up of two of them shows. */
  nextId(): number {
    return ++this.#lastId;
  }

  async close({ keepRepositories = false } = {}): Promise<void> {
    this.#server.close().closeAllConnections();
    if (!keepRepositories) await rm(this.dir, { recursive: true, force: true });
  }
}
