import { randomBytes } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { startServer, type AppServer } from "../../src/app/server.ts";
import { bundleFolder } from "./build.ts";
import type { TestClock } from "./clock.ts";
import { FakeGitHub } from "./github/fake-github.ts";
import type { Files } from "./github/git/trees.ts";
import type { Repo, RepoOptions } from "./github/repo.ts";
import { appManifest, installedFiles } from "./install.ts";
import { confineToLoopback } from "./loopback.ts";
import { startScriptedModel, type Script } from "./model.ts";
import { ActionsRunner, type StandInWorker } from "./runner/runner.ts";

export interface WorldOptions extends RepoOptions {
  /** The text of `.github/orch.yml`. Without it there is no such file. */
  config?: string;
  /** The model's replies. A test may add to `world.script` later. */
  script?: Script;
  /** A model endpoint to use in place of the scripted one. */
  endpoint?: { key: string; url?: string };
  /** Stands in for the worker's job, and spares the build. */
  worker?: StandInWorker;
  /** Overrides the server's environment. */
  env?: Record<string, string>;
  /** With `no-server`, the workflow is the controller: as `GITHUB_TOKEN`, or `asApp`. */
  mode?: "hosted" | "no-server";
  asApp?: boolean;
  clock?: TestClock;
  /** Starts a server some other way than in this process, unless it gives null. */
  serverWith?: (env: Record<string, string>, clock: TestClock) => Promise<AppServer> | null;
  /** How many servers share the webhooks. Default 1. */
  replicas?: number;
}

export type World = Awaited<ReturnType<typeof startWorld>>;

/**
 * Starts the fake GitHub with one repository that has Orch installed, the runner, the scripted model and
 * the real server.
 *
 *     const world = await startWorld({ files, script });
 *     onTestFinished(() => world.close());
 *     const issue = world.maintainer.openIssue({ title: "...", body: "...", labels: ["orch:run"] });
 *     await world.settle();
 *     world.maintainer.comment(issue, "/orch approve");
 *     await world.settle();
 *     world.checks(world.pulls()[0].head.sha); // { "orch/verdict": "success", ... }
 */
export async function startWorld(options: WorldOptions) {
  const { mode = "hosted", replicas = mode === "hosted" ? 1 : 0 } = options;
  const installed = installedFiles(
    mode,
    options.worker && mode === "hosted" ? undefined : await bundleFolder(),
  );
  const github = await FakeGitHub.start(appManifest(), options.clock);
  const { clock, webhooks, tokens } = github;
  const unconfine = confineToLoopback((violation) => github.violations.push(violation));
  const script = { planner: [], coder: [], reviewer: [], ...options.script } as Required<Script>;
  const model = await startScriptedModel(script);
  const endpoint = options.endpoint ?? { key: `sk-${randomBytes(24).toString("hex")}`, url: model.url };
  const runner = new ActionsRunner(github);
  runner.worker = options.worker;

  function addRepo({ config, files, ...rest }: RepoOptions & Pick<WorldOptions, "config">): Repo {
    const settings: Files = config === undefined ? {} : { ".github/orch.yml": config };
    const added = github.createRepo({ ...rest, files: { ...installed, ...settings, ...files } });
    added.secrets.OPENAI_API_KEY = endpoint.key;
    if (endpoint.url) added.vars.OPENAI_BASE_URL = endpoint.url;
    added.settings.actionsMayOpenPulls = mode === "no-server";
    if (options.asApp) {
      added.vars.ORCH_APP_CLIENT_ID = tokens.clientId;
      added.secrets.ORCH_APP_PRIVATE_KEY = tokens.privateKey;
    }
    return added;
  }
  const repo = addRepo(options);

  const env = {
    APP_ID: String(tokens.app.id),
    PRIVATE_KEY: tokens.privateKey,
    WEBHOOK_SECRET: webhooks.secret,
    ORCH_LEDGER_KEY: randomBytes(32).toString("hex"),
    GITHUB_API_URL: github.url,
    HOST: "127.0.0.1",
    PORT: "0",
    LOG_LEVEL: process.env.LOG_LEVEL ?? "fatal",
    ...options.env,
  };
  const servers: AppServer[] = [];
  const stopServers = () => Promise.all(servers.splice(0).map((server) => server.stop()));

  async function startServers(overrides: Record<string, string> = {}): Promise<void> {
    const all = { ...env, ...overrides };
    while (servers.length < replicas)
      servers.push(await (options.serverWith?.(all, clock) ?? startServer(all, { clock })));
    webhooks.targets = servers.map((server) => new URL("/api/github/webhooks", server.url).href);
  }

  async function close({ keepRepositories = false } = {}): Promise<void> {
    webhooks.targets = [];
    github.faults.clear();
    await Promise.allSettled([runner.stop(), webhooks.pending.idle()]);
    await Promise.all([github.close({ keepRepositories }), model.close()]);
    await stopServers();
    unconfine();
  }

  async function settle({ runs = true } = {}): Promise<void> {
    const activity = () => github.calls.length + webhooks.deliveries.length;
    const queues = runs ? [webhooks.pending, runner.pending] : [webhooks.pending];
    let seen;
    do {
      seen = activity();
      for (const queue of queues) await queue.idle();
      for (const server of servers) await server.idle();
    } while (activity() !== seen || queues.some((queue) => queue.busy));
    if (github.violations.length > 0) throw new Error([...new Set(github.violations.splice(0))].join("\n"));
  }

  await startServers().catch(async (error: unknown) => {
    await close();
    throw error;
  });

  return {
    /** Has `faults`, `webhooks`, `rateLimits` and the log `calls`. */
    github,
    clock,
    runner,
    model,
    script,
    env,
    servers,
    repo,
    /** People with the roles `write`, `triage` and none. `repo.person(login, role)` gives more. */
    maintainer: repo.person("maintainer", "write"),
    triager: repo.person("triager", "triage"),
    outsider: repo.person("outsider", "none"),
    /** Another repository with Orch installed. */
    addRepo,
    ...readersOf(repo),

    /**
     * Resolves when no webhook, handler or run is pending; what is held does not count. With `runs: false`
     * it does not wait for runs. Throws if a request broke GitHub's OpenAPI description or
     * tried to leave loopback.
     */
    settle,

    /** Resolves with the first truthy answer, for moments at which the world is not at rest. */
    async until<T>(condition: () => T): Promise<NonNullable<T>> {
      for (;;) {
        const answer = condition();
        if (answer) return answer;
        await setTimeout(10, undefined, { ref: false });
      }
    },

    /** One sweep of the first server, and all that follows from it. */
    async sweep(): Promise<void> {
      if (mode === "hosted") await servers[0]!.sweep();
      else repo.runs.schedule();
      await settle();
    },

    /** Replaces the servers with new ones, which remember nothing. */
    async restart(overrides: Record<string, string> = {}): Promise<void> {
      await stopServers();
      await startServers(overrides);
    },

    /** API calls so far: by the server and by jobs, token requests included. */
    counts: () => ({ calls: github.calls.length, writes: github.calls.filter((call) => call.write).length }),
    close,
  };
}

/** What a repository holds now. The answers are copies, so a test can compare before and after. */
export function readersOf(repo: Repo) {
  const issue = (number: number) => structuredClone(repo.issues.thread(number).issue);
  const comments = (number: number) => structuredClone(repo.issues.thread(number).comments);
  const checkRuns = (ref: string) => structuredClone(repo.checks.latest(repo.resolve(ref)));
  return {
    issue,
    labels: (number: number) => issue(number).labels.map(({ name }) => name),
    comments,
    /** The bodies of the comments that bots wrote. */
    botComments: (number: number) =>
      comments(number).flatMap(({ user, body }) => (user.type === "Bot" ? [body] : [])),
    pulls: () => structuredClone(repo.pulls.all().map((pull) => repo.pulls.view(pull))),
    pullFiles: (number: number) => repo.pulls.files(repo.pulls.get(number)),
    /** The newest check run of each name, with its output and annotations. */
    checkRuns,
    /** Conclusions by name. An unfinished check gives its status. */
    checks: (ref: string) =>
      Object.fromEntries(checkRuns(ref).map((run) => [run.name, run.conclusion ?? run.status])),
    /** The newest commit status of each name. */
    statuses: (ref: string) =>
      Object.fromEntries(
        repo.checks.statuses.filter(({ sha }) => sha === repo.resolve(ref)).map((it) => [it.context, it]),
      ),
    /** Commit ids by full ref name. */
    refs: () => repo.git.refs(),
    /** A file's text at a ref (by default, on the default branch). */
    file: (path: string, ref?: string) => repo.file(path, ref)?.toString(),
    /** The live workflow runs, oldest first, each with `inputs`, `artifacts`, `log` and `jobs`. */
    runs: () => [...repo.runs.all],
  };
}
