// Uploads a recipe's checkpoints while the job runs, since no later step runs on a runner that is lost.
// These are the requests of @actions/artifact, which itself would print each signed address into the log:
// it masks them with workflow commands, and those are switched off while a step runs.
import { createHash } from "node:crypto";
import { zipSync } from "fflate";
import * as z from "zod";
import { jsonOrNull } from "../ledger/chain.ts";
import type { Clock } from "../protocol/clock.ts";
import { CHECKPOINT_ARTIFACT, RESULT_FILE } from "../protocol/workflow.ts";
import type { Environment } from "../workspace/host.ts";

const SERVICE = "/twirp/github.actions.results.api.v1.ArtifactService";
const MAX_TRIES = 3;
const TIMEOUT_MS = 20_000;
/** A sweep reads it well before then. */
const KEPT_DAYS = 7;
const BLOCK_ID = btoa("checkpoint");

/** The runtime's token can add artifacts to its own run, and cannot write to the repository. */
const Runtime = z.object({
  ACTIONS_RESULTS_URL: z.url(),
  ACTIONS_RUNTIME_TOKEN: z.string(),
  GITHUB_RETENTION_DAYS: z.coerce.number().positive().catch(KEPT_DAYS),
});
const Claims = z.object({ scp: z.string() });
/** Protobuf's JSON may spell a field either way. */
const Accepted = z
  .object({
    ok: z.literal(true),
    signed_upload_url: z.string().optional(),
    signedUploadUrl: z.string().optional(),
  })
  .transform((it) => ({ uploadUrl: it.signed_upload_url ?? it.signedUploadUrl ?? "" }));

export class CheckpointUploads {
  readonly #env: Environment;
  readonly #clock: Clock;
  #count = 0;
  #latest: string | null = null;

  constructor(env: Environment, clock: Clock) {
    this.#env = env;
    this.#clock = clock;
  }

  /** An artifact cannot be changed, so the one before is deleted only once this one is whole. */
  async replace(result: string): Promise<void> {
    if (!Runtime.safeParse(this.#env).success) throw new Error("this runner offers no service for artifacts");
    const name = await this.#uploadSoon(zipSync({ [RESULT_FILE]: Buffer.from(result) }));
    // One that stays does no harm, since the controller reads the newest.
    if (this.#latest) await this.#call("DeleteArtifact", { name: this.#latest }).catch(() => {});
    this.#latest = name;
  }

  async #uploadSoon(zip: Uint8Array): Promise<string> {
    for (let tries = 1; ; tries++) {
      // A try that failed may have taken its name.
      const name = `${CHECKPOINT_ARTIFACT}${++this.#count}`;
      try {
        await this.#upload(name, zip);
        return name;
      } catch (error) {
        if (tries === MAX_TRIES) throw error;
        await this.#clock.sleep(250 * 4 ** (tries - 1));
      }
    }
  }

  async #upload(name: string, zip: Uint8Array): Promise<void> {
    const days = Math.min(KEPT_DAYS, Runtime.parse(this.#env).GITHUB_RETENTION_DAYS);
    const expires_at = new Date(this.#clock.now() + days * 86_400_000).toISOString();
    const created = await this.#call("CreateArtifact", { name, version: 4, expires_at });
    const put = (query: Record<string, string>, body: RequestInit["body"], headers = {}) => {
      const url = `${created.uploadUrl}&${String(new URLSearchParams(query))}`;
      return send(url, { method: "PUT", body, headers });
    };
    await put({ comp: "block", blockid: BLOCK_ID }, zip);
    await put(
      { comp: "blocklist" },
      `<?xml version="1.0" encoding="UTF-8"?><BlockList><Latest>${BLOCK_ID}</Latest></BlockList>`,
      { "content-type": "application/xml", "x-ms-blob-content-type": "application/zip" },
    );
    const hash = `sha256:${createHash("sha256").update(zip).digest("hex")}`;
    await this.#call("FinalizeArtifact", { name, size: `${zip.length}`, hash });
  }

  async #call(method: string, fields: object): Promise<z.infer<typeof Accepted>> {
    const { ACTIONS_RESULTS_URL: origin, ACTIONS_RUNTIME_TOKEN: token } = Runtime.parse(this.#env);
    const answer = await send(new URL(`${SERVICE}/${method}`, origin).href, {
      method: "POST",
      headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
      body: JSON.stringify({ ...jobOf(token), ...fields }),
    });
    const accepted = Accepted.safeParse(jsonOrNull(answer)).data;
    if (!accepted) throw new Error(`GitHub declined ${method}`);
    return accepted;
  }
}

/** The service knows a run and a job by ids of its own, which stand in the token's scopes. */
function jobOf(token: string) {
  const claims = jsonOrNull(Buffer.from(token.split(".")[1] ?? "", "base64url").toString());
  const [, run, job] =
    /\bActions\.Results:([^: ]+):([^: ]+)/.exec(Claims.safeParse(claims).data?.scp ?? "") ?? [];
  return { workflow_run_backend_id: run, workflow_job_run_backend_id: job };
}

async function send(url: string, request: RequestInit): Promise<string> {
  // The address is never quoted, since it can be signed.
  if (!URL.canParse(url)) throw new Error("GitHub named no place for it");
  const response = await fetch(url, { ...request, signal: AbortSignal.timeout(TIMEOUT_MS) });
  const text = await response.text();
  if (!response.ok) throw new Error(`GitHub answered ${response.status}`);
  return text;
}
