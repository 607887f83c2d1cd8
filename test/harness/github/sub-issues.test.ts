import { expect, it, onTestFinished } from "vitest";
import { startBareGitHub } from "./start.ts";

async function start(count: number) {
  const started = await startBareGitHub();
  const { github, repo, api, at, ada } = started;
  onTestFinished(() => github.close());
  for (let n = 1; n <= count; n++) ada.openIssue({ title: `Issue ${n}` });
  const link = (issue_number: number, child: number, more = {}) =>
    api.issues.addSubIssue({
      ...at,
      issue_number,
      sub_issue_id: repo.issues.thread(child).issue.id,
      ...more,
    });
  const children = async (issue_number: number) =>
    (await api.paginate(api.issues.listSubIssues, { ...at, issue_number })).map(({ number }) => number);
  return { ...started, link, children };
}

it("links sub-issues by id, in order, each to one parent", async () => {
  const { github, api, at, link, children } = await start(4);
  expect((await link(1, 3)).status).toBe(201);
  await link(1, 2);

  expect(await children(1)).toEqual([3, 2]);
  const byNumber = api.issues.addSubIssue({ ...at, issue_number: 1, sub_issue_id: 4 });
  await expect(byNumber).rejects.toMatchObject({ status: 404 });
  await expect(link(1, 2)).rejects.toMatchObject({ status: 422 });
  await expect(link(4, 2)).rejects.toMatchObject({ status: 422 });
  await expect(link(2, 1)).rejects.toMatchObject({ status: 422 });

  await link(4, 2, { replace_parent: true });
  expect([await children(1), await children(4)]).toEqual([[3], [2]]);
  expect((await api.issues.getParent({ ...at, issue_number: 2 })).data.number).toBe(4);
  expect(github.violations).toEqual([]);
});

it("nests eight levels and no more", async () => {
  const { link } = await start(9);
  for (let n = 1; n < 8; n++) await link(n, n + 1);
  await expect(link(8, 9)).rejects.toThrow("8 levels");
  await expect(link(9, 1)).rejects.toThrow("8 levels");
});

it("answers 410 for an issue that an administrator deleted, and lists it nowhere", async () => {
  const { repo, api, at, ada, link, children } = await start(2);
  await link(1, 2);
  ada.comment(2, "Hello");
  expect(() => ada.deleteIssue(2)).toThrow("admin");
  repo.person("root", "admin").deleteIssue(2);

  await expect(api.issues.get({ ...at, issue_number: 2 })).rejects.toMatchObject({ status: 410 });
  expect(await children(1)).toEqual([]);
  expect((await api.issues.listForRepo(at)).data).toHaveLength(1);
  expect((await api.issues.listCommentsForRepo(at)).data).toEqual([]);
  expect(ada.openIssue({ title: "Next" })).toBe(3);
});
