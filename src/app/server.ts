import { once } from "node:events";
import { createServer } from "node:http";
import { Probot } from "probot";
import * as z from "zod";
import type { Host } from "../controller/context.ts";
import { handle } from "../controller/controller.ts";
import { eventOf, type GitHubEvent } from "../controller/receive/events.ts";
import { sweep } from "../controller/sweep.ts";
import { Turns } from "../github/turns.ts";
import { systemClock, type Clock } from "../protocol/clock.ts";
import { messageOf, OrchError } from "../protocol/problem.ts";
import { redact } from "../protocol/redact.ts";
import { GrantedRepository, Installations } from "./installations.ts";
import { SetUpRepositories, type Sighting } from "./set-up.ts";
import { readSettings, type Settings } from "./settings.ts";

const SWEEP_INTERVAL_MS = 5 * 60_000;

const Origin = z.object({ installation: z.object({ id: z.int() }), repository: GrantedRepository });

export interface AppServer {
  url: string;
  /** Resolves when no event is being handled. */
  idle(): Promise<void>;
  sweep(): Promise<void>;
  /** Takes no more events, and finishes the ones that it has. */
  stop(): Promise<void>;
}

export async function startServer(
  env: Readonly<Record<string, string | undefined>>,
  { clock = systemClock }: { clock?: Clock } = {},
): Promise<AppServer> {
  const settings = readSettings(env);
  const probot = await createProbot(settings).ready();
  const installations = await Installations.open(probot, { baseUrl: settings.GITHUB_API_URL, clock });
  const host: Host = { ledgerKeys: settings.ORCH_LEDGER_KEY, clock, log: probot.log, turns: new Turns() };
  const setUp = new SetUpRepositories(clock);

  probot.onAny(({ name, payload }) => {
    const event = eventOf(name, payload);
    if (!event) return;
    const { installation, repository } = Origin.parse(payload);
    // GitHub waits ten seconds for its answer, so the work goes on after that is sent.
    void host.turns.track(receive(host, setUp, installations.sighting(installation.id, repository), event));
  });

  const webhooks = await probot.getNodeMiddleware();
  const server = createServer((request, response) => {
    if (request.url === "/healthz") {
      response.writeHead(200, { "content-type": "application/json" }).end('{"status":"ok"}');
      return;
    }
    void Promise.resolve(webhooks(request, response)).then(
      (handled) => handled || response.writeHead(404).end(),
    );
  });
  await once(server.listen(settings.PORT, settings.HOST), "listening").catch((error: unknown) => {
    throw new OrchError(
      "bad_settings",
      `Orch cannot listen: ${messageOf(error)}.`,
      "Set another PORT or HOST.",
    );
  });
  const { port } = z.object({ port: z.int() }).parse(server.address());
  const url = `http://${settings.HOST.includes(":") ? `[${settings.HOST}]` : settings.HOST}:${port}`;
  probot.log.info({ url }, "Listening");

  const lastSweeps = new Map<number, number>();
  const sweepAll = () =>
    host.turns.take("sweep", () => sweepInstallations(host, installations, setUp, lastSweeps));
  const timer = setInterval(() => host.turns.isTaken("sweep") || void sweepAll(), SWEEP_INTERVAL_MS);
  return {
    url,
    idle: () => host.turns.idle(),
    sweep: sweepAll,
    async stop() {
      clearInterval(timer);
      await once(server.close(), "close");
      await host.turns.idle();
    },
  };
}

function createProbot(settings: Settings): Probot {
  return new Probot({
    appId: settings.APP_ID,
    privateKey: settings.PRIVATE_KEY,
    secret: settings.WEBHOOK_SECRET,
    baseUrl: settings.GITHUB_API_URL,
    logLevel: settings.LOG_LEVEL,
    logFormat: "json",
  });
}

/** Never throws. What cannot be looked up now is left to the sweep. */
async function receive(host: Host, setUp: SetUpRepositories, sighting: Sighting, event: GitHubEvent) {
  const repository = sighting.remote.url;
  // A person who asks for Orch is worth a fresh look, whatever GitHub says of the last push.
  const isAsked = event.kind === "labelled" || event.kind === "command";
  try {
    if (await setUp.includes(isAsked ? { ...sighting, pushedAt: Infinity } : sighting))
      await handle(host, sighting.remote, event);
    else host.log.info({ repository }, "Left alone, since `orch init` has not set it up");
  } catch (error) {
    host.log.error({ repository, error: redact(messageOf(error)) }, "Could not handle an event");
  }
}

/** A failure in one repository must not keep the sweep from the others. */
async function sweepInstallations(
  host: Host,
  installations: Installations,
  setUp: SetUpRepositories,
  lastSweeps: Map<number, number>,
): Promise<void> {
  const failed = (where: object) => (error: unknown) => {
    host.log.error({ ...where, error: redact(messageOf(error)) }, "Could not sweep");
    return [];
  };
  for (const installation of await installations.ids().catch(failed({}))) {
    for (const sighting of await installations.repositories(installation).catch(failed({ installation }))) {
      const { remote } = sighting;
      const began = host.clock.now();
      const sweeping = setUp
        .includes(sighting)
        .then((isSetUp) => isSetUp && sweep(host, remote, lastSweeps.get(remote.id) ?? null));
      if ((await sweeping.catch(failed({ repository: remote.url }))) === true)
        lastSweeps.set(remote.id, began);
    }
  }
}
