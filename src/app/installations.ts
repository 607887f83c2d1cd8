import type { Octokit } from "@octokit/rest";
import type { Probot } from "probot";
import * as z from "zod";
import type { Clock } from "../protocol/clock.ts";
import { createClient } from "../github/client.ts";
import { explainRefusal } from "../github/errors.ts";
import { remoteOf, RepositoryInfo } from "../github/remote.ts";
import type { Sighting } from "./set-up.ts";

/** A token lasts an hour. */
const TOKEN_REUSE_MS = 55 * 60_000;

const AppAuthentication = z.object({ token: z.string() });

export const GrantedRepository = RepositoryInfo.extend({ pushed_at: z.string().nullish().catch(null) });

interface Connection {
  baseUrl: string;
  clock: Clock;
}

/** The repositories that the App is installed on. */
export class Installations {
  readonly #app: Octokit;
  readonly #connection: Connection;
  readonly #botLogin: string;
  readonly #clients = new Map<number, Octokit>();
  readonly #tokens = new Map<number, { token: Promise<string>; renewAt: number }>();

  private constructor(app: Octokit, connection: Connection, botLogin: string) {
    this.#app = app;
    this.#connection = connection;
    this.#botLogin = botLogin;
  }

  static async open(probot: Probot, connection: Connection): Promise<Installations> {
    const signer = await probot.auth();
    const token = async () => AppAuthentication.parse(await signer.auth({ type: "app" })).token;
    const app = createClient({ ...connection, token });
    const { data } = await app.apps
      .getAuthenticated()
      .catch(
        explainRefusal("bad_settings", "identify the App", "Check APP_ID, PRIVATE_KEY and GITHUB_API_URL."),
      );
    return new Installations(app, connection, `${data?.slug}[bot]`);
  }

  sighting(installation: number, repository: z.infer<typeof GrantedRepository>): Sighting {
    const remote = remoteOf(this.#client(installation), repository, this.#botLogin);
    return { remote, pushedAt: Date.parse(repository.pushed_at ?? "") || Infinity };
  }

  async ids(): Promise<number[]> {
    const installations = await this.#app.paginate(this.#app.apps.listInstallations, { per_page: 100 });
    return installations.filter((it) => !it.suspended_at).map((it) => it.id);
  }

  async repositories(installation: number): Promise<Sighting[]> {
    const octokit = this.#client(installation);
    const repositories = await octokit.paginate(octokit.apps.listReposAccessibleToInstallation, {
      per_page: 100,
    });
    return repositories.filter((it) => !it.archived).map((it) => this.sighting(installation, it));
  }

  #client(installation: number): Octokit {
    const client =
      this.#clients.get(installation) ??
      createClient({ ...this.#connection, token: ({ refresh }) => this.#token(installation, refresh) });
    this.#clients.set(installation, client);
    return client;
  }

  /** Probot's own `auth({ type: "installation" })` asks api.github.com, whatever its base URL is. */
  #token(installation_id: number, refresh: boolean): Promise<string> {
    const now = this.#connection.clock.now();
    const cached = this.#tokens.get(installation_id);
    if (cached && !refresh && now < cached.renewAt) return cached.token;
    const token = this.#app.apps
      .createInstallationAccessToken({ installation_id })
      .then(({ data }) => data.token);
    this.#tokens.set(installation_id, { token, renewAt: now + TOKEN_REUSE_MS });
    token.catch(() => this.#tokens.delete(installation_id));
    return token;
  }
}
