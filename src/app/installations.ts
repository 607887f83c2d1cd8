import type { Octokit } from "@octokit/rest";
import type { Probot } from "probot";
import { z } from "zod";
import type { Clock } from "../protocol/clock.ts";
import { createClient } from "./github/client.ts";
import { explainRefusal } from "./github/errors.ts";
import { remoteOf, type Remote, type RepositoryInfo } from "./github/remote.ts";

const Authentication = z.object({ token: z.string() });

/** The repositories that the App is installed on. Probot mints and caches the tokens. */
export class Installations {
  readonly #clientFor: (installationId?: number) => Octokit;
  readonly #botLogin: string;

  private constructor(clientFor: (installationId?: number) => Octokit, botLogin: string) {
    this.#clientFor = clientFor;
    this.#botLogin = botLogin;
  }

  static async open(probot: Probot, baseUrl: string, clock: Clock): Promise<Installations> {
    const app = await probot.auth();
    const clientFor = (installationId?: number) =>
      createClient({
        baseUrl,
        clock,
        token: async ({ refresh }) => {
          const kind = installationId ? { type: "installation", installationId, refresh } : { type: "app" };
          return Authentication.parse(await app.auth(kind)).token;
        },
      });
    const { data } = await clientFor()
      .apps.getAuthenticated()
      .catch(
        explainRefusal("bad_settings", "identify the App", "Check APP_ID, PRIVATE_KEY and GITHUB_API_URL."),
      );
    return new Installations(clientFor, `${data?.slug}[bot]`);
  }

  remote(installationId: number, repository: RepositoryInfo): Remote {
    return remoteOf(this.#clientFor(installationId), repository, this.#botLogin);
  }

  async ids(): Promise<number[]> {
    const app = this.#clientFor();
    const installations = await app.paginate(app.apps.listInstallations, { per_page: 100 });
    return installations.filter((it) => !it.suspended_at).map((it) => it.id);
  }

  async remotes(installationId: number): Promise<Remote[]> {
    const octokit = this.#clientFor(installationId);
    const repositories = await octokit.paginate(octokit.apps.listReposAccessibleToInstallation, {
      per_page: 100,
    });
    return repositories.filter((it) => !it.archived).map((it) => remoteOf(octokit, it, this.#botLogin));
  }
}
