import { describe, expect, it, onTestFinished } from "vitest";
import type { RepoOptions } from "./repo.ts";
import { startBareGitHub } from "./start.ts";

async function start(options?: Partial<RepoOptions>) {
  const started = await startBareGitHub(options);
  const { github, repo, api, at } = started;
  onTestFinished(async () => {
    await github.close();
    expect(github.violations).toEqual([]);
  });
  async function commit(path: string, extra = {}) {
    const parent = repo.branch()!;
    const tree = await api.git.createTree({
      ...at,
      base_tree: parent,
      tree: [{ path, mode: "100644", content: "x" }],
    });
    return (
      await api.git.createCommit({ ...at, message: "m", tree: tree.data.sha, parents: [parent], ...extra })
    ).data;
  }
  return { ...started, commit };
}

describe("git data", () => {
  it("writes objects that real git finds sound, on any default branch", async () => {
    const defaultBranch = "release/#12+(beta)";
    const files = {
      "a.b": "1",
      "a/b": "2",
      "a-b": "3",
      é: "4",
      run: { executable: "#!" },
      link: { link: "a.b" },
      sub: { submodule: "1".repeat(40) },
      "old/only": "5",
    };
    const { repo, api, at } = await start({ defaultBranch, files });
    const { data: branch } = await api.repos.getBranch({ ...at, branch: defaultBranch });
    const blob = await api.git.createBlob({ ...at, content: "AP/+gA==", encoding: "base64" });
    const tree = await api.git.createTree({
      ...at,
      base_tree: branch.commit.commit.tree.sha,
      tree: [
        { path: "x/seed.dat", mode: "100644", sha: blob.data.sha },
        { path: "old/only", mode: "100644", sha: null },
      ],
    });
    const commit = await api.git.createCommit({
      ...at,
      message: "m",
      tree: tree.data.sha,
      parents: [branch.commit.sha],
    });
    await api.git.updateRef({ ...at, ref: `heads/${defaultBranch}`, sha: commit.data.sha });

    expect(repo.git.run("fsck", "--strict", "--no-dangling")).toBe("");
    const listed = (await api.git.getTree({ ...at, tree_sha: commit.data.sha, recursive: "1" })).data.tree;
    expect(listed.map(({ mode, type, sha, path }) => `${mode} ${type} ${sha}\t${path}\0`).join("")).toBe(
      repo.git.run("ls-tree", "-rtz", "HEAD"),
    );
    expect(listed.map(({ path }) => path)).not.toContain("old");
    expect(repo.file("x/seed.dat")).toEqual(Buffer.from([0, 0xff, 0xfe, 0x80]));
    expect((await api.git.getBlob({ ...at, file_sha: blob.data.sha })).data.content).toBe("AP/+gA==\n");
    expect((await api.git.getCommit({ ...at, commit_sha: commit.data.sha })).data).toEqual(commit.data);
  });

  it("serves contents as JSON, raw or a listing, and inlines nothing above 1 MB", async () => {
    const { ada, api, at } = await start({
      files: { "d/a.txt": "one\n", big: "x".repeat(1024 * 1024 + 1), link: { link: "d/a.txt" } },
    });
    ada.push({ branch: "x/y", files: { "d/a.txt": "two\n" } });
    const get = async (path: string, extra = {}) =>
      (await api.repos.getContent({ ...at, path, ...extra })).data;

    expect(await get("link")).toMatchObject({ type: "file", content: "b25lCg==\n" });
    expect(await get("d/a.txt", { ref: "x/y", mediaType: { format: "raw" } })).toBe("two\n");
    expect(await get("")).toMatchObject([{ path: "big" }, { path: "d", type: "dir" }, { type: "symlink" }]);
    expect(await get("big")).toMatchObject({ encoding: "none", content: "" });
    await expect(get("missing")).rejects.toMatchObject({ status: 404 });
  });

  it("moves a ref only forwards, and creates it only once", async () => {
    const { api, at, commit } = await start();
    const [first, rival] = [await commit("b"), await commit("c")];
    await api.git.createRef({ ...at, ref: "refs/heads/orch/x", sha: first.sha });

    await expect(api.git.createRef({ ...at, ref: "refs/heads/orch/x", sha: rival.sha })).rejects.toThrow(
      /already exists/,
    );
    await expect(api.git.createRef({ ...at, ref: "refs/heads/orch", sha: rival.sha })).rejects.toMatchObject({
      status: 422,
    });
    await expect(api.git.updateRef({ ...at, ref: "heads/orch/x", sha: rival.sha })).rejects.toThrow(
      /not a fast forward/,
    );
    expect((await api.git.getRef({ ...at, ref: "heads/orch/x" })).data.object.sha).toBe(first.sha);
  });

  it("signs only commits without an author, and can demand signatures", async () => {
    const { repo, api, at, commit } = await start();
    repo.settings.requireSignedCommits = true;
    const signed = await commit("b");
    const unsigned = await commit("b", { author: { name: "O", email: "o@example.com" } });

    expect([signed.verification.verified, unsigned.verification.verified]).toEqual([true, false]);
    await expect(api.git.updateRef({ ...at, ref: "heads/main", sha: unsigned.sha })).rejects.toThrow(
      /verified signatures/,
    );
    await api.git.updateRef({ ...at, ref: "heads/main", sha: signed.sha });
  });

  it("refuses a workflow file, and the deletion of a missing path", async () => {
    const { api, at, commit } = await start();
    await expect(commit(".github/workflows/x.yml")).rejects.toMatchObject({ status: 403 });
    const tree = [{ path: "missing", mode: "100644" as const, sha: null }];
    await expect(api.git.createTree({ ...at, base_tree: "main", tree })).rejects.toMatchObject({
      status: 422,
    });
  });
});

describe("pull requests", () => {
  it("refuses a duplicate and an empty one", async () => {
    const { repo, ada, api, at } = await start();
    ada.push({ branch: "fix", files: { b: "1" } });
    await api.git.createRef({ ...at, ref: "refs/heads/same", sha: repo.branch()! });
    const open = (head: string) => api.pulls.create({ ...at, title: "t", base: "main", head });

    await open("fix");
    await expect(open("acme:fix")).rejects.toThrow(/A pull request already exists/);
    await expect(open("same")).rejects.toThrow(/No commits between/);
    expect((await api.pulls.list({ ...at, head: "acme:fix" })).data).toHaveLength(1);
    expect((await api.pulls.list({ ...at, head: "acme:same" })).data).toHaveLength(0);
  });

  it("follows its branch, and closes when that is deleted", async () => {
    const { ada, api, at } = await start();
    ada.push({ branch: "fix", files: { b: "1" } });
    const pull = { ...at, pull_number: ada.openPull({ title: "t", head: "fix" }) };
    const sha = ada.push({ branch: "fix", files: { b: "2" } });

    expect((await api.pulls.update({ ...pull, body: "b" })).data).toMatchObject({ body: "b", head: { sha } });
    await api.git.deleteRef({ ...at, ref: "heads/fix" });
    expect((await api.pulls.get(pull)).data).toMatchObject({ state: "closed", merged: false });
    expect((await api.git.listMatchingRefs({ ...at, ref: "heads/" })).data).toMatchObject([
      { ref: "refs/heads/main" },
    ]);
  });

  it("lists files from the merge base, and knows of a conflict only when asked twice", async () => {
    const { ada, api, at } = await start({ files: { "a.txt": "one\n", "old.txt": "moved\n" } });
    ada.push({ branch: "fix", files: { "a.txt": "two\n", "old.txt": null, "new.txt": "moved\n" } });
    const pull = { ...at, pull_number: ada.openPull({ title: "t", head: "fix" }) };
    const twice = async () => [
      (await api.pulls.get(pull)).data.mergeable,
      (await api.pulls.get(pull)).data.mergeable,
    ];

    ada.push({ files: { "other.txt": "x" } });
    expect(await twice()).toEqual([null, true]);
    ada.push({ files: { "a.txt": "three\n" } });
    expect(await twice()).toEqual([null, false]);
    expect((await api.pulls.listFiles(pull)).data).toMatchObject([
      { filename: "a.txt", status: "modified", additions: 1, deletions: 1, patch: "@@ -1 +1 @@\n-one\n+two" },
      { filename: "new.txt", status: "renamed", previous_filename: "old.txt" },
    ]);
    expect((await api.repos.compareCommits({ ...at, base: "main", head: "fix" })).data).toMatchObject({
      status: "diverged",
      ahead_by: 1,
      behind_by: 2,
    });
  });

  it("leaves draft through GraphQL, and on merging closes the issues named outside code", async () => {
    const { repo, ada, api, at } = await start();
    const issues = [1, 2, 3].map(() => ada.openIssue({ title: "t" }));
    ada.push({ branch: "fix", files: { b: "1" }, message: "Resolves acme/widgets#3" });
    const { data } = await api.pulls.create({
      ...at,
      title: "t",
      base: "main",
      head: "fix",
      draft: true,
      body: "Closes #1, not `fixes #2`",
    });

    expect(() => ada.merge(data.number)).toThrow(/not mergeable/);
    await api.graphql(
      "mutation($id: ID!) { markPullRequestReadyForReview(input: { pullRequestId: $id }) { clientMutationId } }",
      { id: data.node_id },
    );
    ada.merge(data.number);
    expect(issues.map((number) => repo.issues.thread(number).issue.state)).toEqual([
      "closed",
      "open",
      "closed",
    ]);
    expect(repo.file("b")?.toString()).toBe("1");
  });

  it("keeps a fork's branch out of the repository, and serves reviews", async () => {
    const { repo, ada, api, at } = await start();
    const pull_number = repo
      .person("eve", "none")
      .openForkPull({ title: "t", head: "fix-typo", files: { b: "1" } });
    ada.review(pull_number, { state: "CHANGES_REQUESTED", comments: [{ path: "b", line: 1, body: "No." }] });
    const pull = { ...at, pull_number };

    expect(Object.keys(repo.git.refs())).toEqual(["refs/heads/main", "refs/pull/1/head"]);
    expect((await api.pulls.get(pull)).data.head.repo.full_name).toBe("eve/widgets");
    expect((await api.pulls.listReviews(pull)).data).toMatchObject([{ state: "CHANGES_REQUESTED" }]);
    expect((await api.pulls.listReviewComments(pull)).data).toMatchObject([{ path: "b", body: "No." }]);
  });
});
