import { describe, expect, it, onTestFinished } from "vitest";
import { checkRequest, OPERATIONS } from "./openapi.ts";
import { ROUTES } from "./routes/index.ts";
import { signJwt, startBareGitHub } from "./start.ts";

async function start() {
  const started = await startBareGitHub();
  onTestFinished(() => started.github.close());
  const issue = { ...started.at, issue_number: started.ada.openIssue({ title: "A bug" }) };
  return { ...started, issue };
}

describe("tokens", () => {
  it("gives a signed JWT a token that lasts an hour, and refuses any other JWT", async () => {
    const { github, repo, client, at } = await start();
    const claims = { iss: github.tokens.app.id, exp: Date.now() / 1000 + 540 };
    const mint = (jwt: string) =>
      client(jwt).apps.createInstallationAccessToken({ installation_id: repo.owner.id });
    const jwt = signJwt(github.tokens.privateKey, claims);

    await expect(mint(`${jwt.slice(0, -8)}AAAAAAAA`)).rejects.toMatchObject({ status: 401 });
    await expect(mint(signJwt(github.tokens.privateKey, { ...claims, exp: 1 }))).rejects.toMatchObject({
      status: 401,
    });
    await expect(client(jwt).repos.get(at)).rejects.toMatchObject({ status: 401 });

    const api = client((await mint(jwt)).data.token);
    github.clock.advance(3_599_000);
    expect((await api.repos.get(at)).data.default_branch).toBe("main");
    github.clock.advance(1000);
    await expect(api.repos.get(at)).rejects.toMatchObject({ status: 401 });
  });

  it("leads from the App to each owner's installation and its repositories", async () => {
    const { github, client, api, at } = await start();
    github.createRepo({ fullName: "other/thing", files: { a: "" } });
    const app = client(
      signJwt(github.tokens.privateKey, { iss: github.tokens.clientId, exp: Date.now() / 1000 + 60 }),
    );
    const { data: installations } = await app.apps.listInstallations();

    expect((await app.apps.getAuthenticated()).data?.slug).toBe("orch");
    expect(installations).toMatchObject([{ account: { login: "acme" } }, { account: { login: "other" } }]);
    expect((await app.apps.getRepoInstallation(at)).data).toEqual(installations[0]);
    expect(await api.paginate(api.apps.listReposAccessibleToInstallation)).toMatchObject([
      { full_name: "acme/widgets" },
    ]);
    await api.apps.revokeInstallationAccessToken();
    await expect(api.repos.get(at)).rejects.toMatchObject({ status: 401 });
  });

  it("holds a token to its permissions and repositories, and logs the permission used", async () => {
    const { github, client, issue } = await start();
    github.createRepo({ fullName: "acme/other", files: { a: "" } });
    const job = client(github.tokens.forJob("acme", "widgets", { issues: "read" }).token);

    await job.issues.get(issue);
    await expect(job.issues.createComment({ ...issue, body: "x" })).rejects.toMatchObject({ status: 403 });
    await expect(job.repos.get({ owner: "acme", repo: "other" })).rejects.toMatchObject({ status: 404 });
    expect(github.calls.slice(0, 2)).toMatchObject([
      { operation: "issues/get", write: false, token: "job", permission: "issues:read", status: 200 },
      { operation: "issues/create-comment", write: true, permission: null, status: 403 },
    ]);
    expect(() => github.tokens.forInstallation("acme", { permissions: { workflows: "write" } })).toThrow(
      /not granted/,
    );
  });

  it("reports roles as GitHub does, and stops people at their role", async () => {
    const { repo, api, at, issue } = await start();
    const levels = [];
    for (const role of ["none", "triage", "maintain", "admin"] as const) {
      repo.person("bob", role);
      levels.push(
        (await api.repos.getCollaboratorPermissionLevel({ ...at, username: "bob" })).data.permission,
      );
    }
    expect(levels).toEqual(["read", "read", "write", "admin"]);
    expect(() => repo.person("eve", "read").label(issue.issue_number, "x")).toThrow(/triage/);
  });
});

describe("the OpenAPI description", () => {
  it("has an operation for each route, and no other", () => {
    expect([...OPERATIONS.map(({ id }) => id), "graphql"].sort()).toEqual(Object.keys(ROUTES).sort());
  });

  it("can judge a body for every operation that takes one", () => {
    const lenient = OPERATIONS.filter((each) => each.body && checkRequest(each, {}, 7).invalid.length === 0);
    expect(lenient).toEqual([]);
  });

  it("records a wrong path, query or body, and refuses what GitHub would", async () => {
    const { github, api, at, issue } = await start();
    await expect(api.request("GET /repos/{owner}/{repo}/nothing", at)).rejects.toMatchObject({ status: 404 });
    await expect(api.issues.listForRepo({ ...at, state: "shut" as never })).rejects.toMatchObject({
      status: 422,
    });
    await expect(api.issues.createComment({ ...issue, body: 7 as never })).rejects.toMatchObject({
      status: 422,
    });
    await api.issues.createComment({ ...issue, body: "x", colour: "red" });
    await api.issues.listComments({ ...issue, colour: "red" });

    expect(github.violations.map((text) => text.split(": ")[1])).toEqual([
      "no such operation in the OpenAPI extract",
      "query/state must be equal to one of the allowed values",
      "body/body must be string",
      "unknown body field colour",
      "unknown query parameter colour",
    ]);
  });
});

describe("limits", () => {
  it("pages at 30, and at 100 at most", async () => {
    const { ada, api, issue } = await start();
    for (let count = 0; count < 130; count++) ada.comment(issue.issue_number, `${count}`);
    expect((await api.issues.listComments(issue)).data).toHaveLength(30);
    expect((await api.issues.listComments({ ...issue, per_page: 500 })).data).toHaveLength(100);
    expect(await api.paginate(api.issues.listComments, issue)).toHaveLength(130);
  });

  it("counts comments in characters and check summaries in bytes", async () => {
    const { repo, api, at, issue } = await start();
    const check = (summary: string) =>
      api.checks.create({ ...at, name: "c", head_sha: repo.branch()!, output: { title: "t", summary } });
    await api.issues.createComment({ ...issue, body: "😀".repeat(65_536) });
    await expect(api.issues.createComment({ ...issue, body: "x".repeat(65_537) })).rejects.toThrow(
      /too long/,
    );
    await check("x".repeat(65_535));
    await expect(check("😀".repeat(30_000))).rejects.toThrow(/bytesize/);
    const status = { ...at, sha: repo.branch()!, state: "success" as const };
    await expect(api.repos.createCommitStatus({ ...status, description: "😀" })).rejects.toThrow(/4-byte/);
  });

  it("applies both rate limits on the injected clock", async () => {
    const { github, api, issue } = await start();
    github.rateLimits.creationsPerMinute = 1;
    github.rateLimits.hourly.installation = 2;
    const comment = () => api.issues.createComment({ ...issue, body: "x" });

    await comment();
    await expect(comment()).rejects.toMatchObject({
      status: 403,
      response: { headers: { "retry-after": "60" } },
    });
    await github.clock.sleep(60_000);
    await comment();
    await expect(api.issues.get(issue)).rejects.toMatchObject({
      response: { headers: { "x-ratelimit-remaining": "0" } },
    });
  });
});

describe("faults", () => {
  it.each([
    ["before", 502, ["1", "3"]],
    ["after", 502, ["1", "2", "3"]],
    ["after", "disconnect", ["1", "2", "3"]],
  ] as const)("fails the nth call %s its write, with %s", async (when, status, kept) => {
    const { github, repo, api, issue } = await start();
    const struck = github.faults.inject({ operation: "issues/create-comment", nth: 2, when, status });
    const succeeded = [];
    for (const body of ["1", "2", "3"]) {
      succeeded.push(await api.issues.createComment({ ...issue, body }).then(Boolean, () => false));
    }
    expect(succeeded).toEqual([true, false, true]);
    expect(struck).toMatchObject([{ body: { body: "2" } }]);
    expect(repo.issues.allComments().map(({ body }) => body)).toEqual(kept);
  });

  it("lets a hook act between a write and its answer", async () => {
    const { github, ada, api, issue } = await start();
    github.faults.inject({
      when: "after",
      hook: () => ada.editIssue(issue.issue_number, { title: "Edited" }),
    });
    expect((await api.issues.get(issue)).data.title).toBe("A bug");
    expect((await api.issues.get(issue)).data.title).toBe("Edited");
  });
});

describe("issues and checks", () => {
  it("lists by label, state and time, and says who labelled", async () => {
    const { github, ada, api, at, issue } = await start();
    const second = ada.openIssue({ title: "Another", labels: ["orch:run"] });
    await api.issues.addLabels({ ...issue, labels: ["orch:run"] });
    await api.issues.removeLabel({ ...issue, name: "orch:run" });
    ada.close(second);
    const numbers = async (query: object) =>
      (await api.issues.listForRepo({ ...at, ...query })).data.map(({ number }) => number);

    expect(await numbers({})).toEqual([1]);
    expect(await numbers({ state: "all" })).toEqual([2, 1]);
    expect(await numbers({ state: "all", labels: "orch:run" })).toEqual([2]);
    expect(await numbers({ state: "all", since: github.clock.timestamp() })).toEqual([2]);
    expect((await api.issues.listEvents(issue)).data).toMatchObject([
      { event: "labeled", actor: { login: "orch[bot]" }, label: { name: "orch:run" } },
      { event: "unlabeled" },
    ]);
    await expect(api.issues.removeLabel({ ...issue, name: "orch:run" })).rejects.toMatchObject({
      status: 404,
    });
  });

  it("keeps a comment's author when a writer edits it, and lists it as changed", async () => {
    const { github, ada, api, at, issue } = await start();
    const write = async (body: string) => ({
      ...at,
      comment_id: (await api.issues.createComment({ ...issue, body })).data.id,
    });
    const [edited, untouched, deleted] = [await write("a"), await write("b"), await write("c")];
    await api.issues.updateComment({ ...untouched, body: "B" });
    await api.issues.deleteComment(deleted);
    ada.editComment(edited.comment_id, "A");
    const react = async () =>
      (await api.reactions.createForIssueComment({ ...edited, content: "eyes" })).status;

    const { data } = await api.issues.listCommentsForRepo({ ...at, since: github.clock.timestamp() });
    expect(data).toMatchObject([{ body: "A", user: { login: "orch[bot]" } }]);
    expect((await api.issues.getComment(untouched)).data.body).toBe("B");
    await expect(api.issues.getComment(deleted)).rejects.toMatchObject({ status: 404 });
    expect([await react(), await react()]).toEqual([201, 200]);
  });

  it("opens, relabels and closes an issue", async () => {
    const { api, at } = await start();
    const { data } = await api.issues.create({ ...at, title: "t", labels: ["a", "b"] });
    const issue = { ...at, issue_number: data.number };
    const closed = await api.issues.update({ ...issue, labels: ["b", "c"], state: "closed" });

    expect(closed.data).toMatchObject({ title: "t", state: "closed", state_reason: "completed" });
    expect((await api.issues.listLabelsOnIssue(issue)).data).toEqual([{ name: "b" }, { name: "c" }]);
  });

  it("lists statuses newest first", async () => {
    const { repo, api, at } = await start();
    for (const state of ["pending", "success"] as const)
      await api.repos.createCommitStatus({ ...at, sha: repo.branch()!, state });
    const { data } = await api.repos.listCommitStatusesForRef({ ...at, ref: "main" });
    expect(data.map(({ state }) => state)).toEqual(["success", "pending"]);
  });

  it("completes a check on its conclusion, appends annotations, and lists the newest of a name", async () => {
    const { repo, api, at } = await start();
    const annotations = [
      { path: "a.txt", start_line: 1, end_line: 1, annotation_level: "failure" as const, message: "m" },
    ];
    const check = { ...at, name: "c", output: { title: "t", summary: "s", annotations } };
    await api.checks.create({ ...check, head_sha: repo.branch()!, conclusion: "success" });
    const { data } = await api.checks.create({ ...check, head_sha: repo.branch()! });
    await api.checks.update({ ...check, check_run_id: data.id, conclusion: "failure" });

    expect((await api.checks.listForRef({ ...at, ref: "main" })).data.check_runs).toMatchObject([
      { status: "completed", conclusion: "failure", output: { annotations_count: 2 } },
    ]);
  });
});
