// The fake GitHub's issues, pull requests and runs, laid out as GitHub lays them out.
import type { World } from "../../test/harness/world.ts";
import { marksOn, type Mark, type Pull } from "../story.ts";
import { diffHtml, escape, markdownHtml } from "./markdown.ts";

export interface Page {
  title: string;
  html: string;
}

interface Post {
  user: { login: string; type: string };
  body: string | null;
}

const SIGNS: Record<string, [kind: string, sign: string]> = {
  success: ["passed", "✓"],
  skipped: ["skipped", "–"],
  neutral: ["skipped", "–"],
  in_progress: ["skipped", "…"],
  pending: ["skipped", "…"],
};

/** Every page as it stands now, by its path under the repository. */
export function pagesOf(world: World): Map<string, Page> {
  const pages = new Map<string, Page>();
  for (const { number } of world.repo.issues.all()) pages.set(`issues/${number}`, issuePage(world, number));
  for (const pull of world.pulls()) {
    const path = `pull/${pull.number}`;
    const conversation = pullPage(
      world,
      pull,
      path,
      timeline(world, pull.number) + reviewRequests(pull) + mergeBox(world, pull),
    );
    pages.set(path, conversation).set(`issues/${pull.number}`, conversation);
    pages.set(`${path}/checks`, pullPage(world, pull, `${path}/checks`, checkRuns(world, pull)));
    pages.set(`${path}/files`, pullPage(world, pull, `${path}/files`, changedFiles(world, pull)));
  }
  for (const { id, name, log } of world.runs()) {
    const html = `<h1>${escape(name)}</h1><pre class="box log">${escape(log)}</pre>`;
    pages.set(`actions/runs/${id}`, { title: name, html });
  }
  return pages;
}

function issuePage(world: World, number: number): Page {
  const { title, state } = world.issue(number);
  const labels = world.labels(number).map((label) => `<span class="label">${escape(label)}</span>`);
  return { title, html: heading(title, number, state, labels.join(" ")) + timeline(world, number) };
}

function pullPage(world: World, pull: Pull, current: string, content: string): Page {
  const { number, title, user, head, base } = pull;
  const state = pull.merged ? "merged" : pull.draft ? "draft" : pull.state;
  const branch = (name: string) => `<code class="branch">${escape(name)}</code>`;
  const origin = `<b>${nameOf(user)}</b> wants to merge ${branch(head.ref)} into ${branch(base.ref)}`;
  const tabs = [
    ["", "Conversation"],
    ["/checks", `Checks <i>${marksOn(world, head.sha).length}</i>`],
    ["/files", `Files changed <i>${world.pullFiles(number).length}</i>`],
  ].map(([suffix, name]) => {
    const path = `pull/${number}${suffix}`;
    return `<a href="${path}" class="${path === current ? "current" : ""}">${name}</a>`;
  });
  return {
    title,
    html: `${heading(title, number, state, origin)}<nav class="tabs">${tabs.join("")}</nav>${content}`,
  };
}

function heading(title: string, number: number, state: string, detail: string): string {
  return `<h1>${escape(title)} <span class="muted">#${number}</span></h1>
    <p class="muted"><span class="state ${state}">${state}</span> ${detail}</p>`;
}

function nameOf({ login }: Post["user"]): string {
  return escape(login.replace("[bot]", ""));
}

function timeline(world: World, number: number): string {
  const card = ({ user, body }: Post) => `<article class="box">
    <header><b>${nameOf(user)}</b> ${user.type === "Bot" ? '<span class="label">bot</span>' : ""} commented</header>
    ${markdownHtml(body ?? "", world.repo.htmlUrl)}</article>`;
  return [world.issue(number), ...world.comments(number)].map(card).join("");
}

function reviewRequests({ user, requested_reviewers }: Pull): string {
  return requested_reviewers
    .map(
      (reviewer) =>
        `<p class="muted"><b>${nameOf(user)}</b> requested a review from <b>${nameOf(reviewer)}</b></p>`,
    )
    .join("");
}

function markLine({ name, conclusion, title }: Mark): string {
  const [kind, sign] = SIGNS[conclusion] ?? ["failed", "✗"];
  return `<span class="sign ${kind}">${sign}</span><b>${escape(name)}</b> <span class="muted">— ${escape(title)}</span>`;
}

/** GitHub lists what failed first. */
function failedFirst(world: World, { head }: Pull): Mark[] {
  const passes = ({ conclusion }: Mark) => Number(conclusion in SIGNS);
  return marksOn(world, head.sha).sort((a, b) => passes(a) - passes(b));
}

function mergeBox(world: World, pull: Pull): string {
  const marks = failedFirst(world, pull);
  const allPass = marks.every(({ conclusion }) => conclusion in SIGNS);
  const rows = marks.map(
    (mark) => `<a class="row" href="pull/${pull.number}/checks#${escape(mark.name)}">${markLine(mark)}</a>`,
  );
  return `<section class="box checks">
    <header><b>${allPass ? "All checks have passed" : "Some checks were not successful"}</b></header>${rows.join("")}</section>`;
}

function checkRuns(world: World, pull: Pull): string {
  return failedFirst(world, pull)
    .map(
      (mark) => `<article class="box" id="${escape(mark.name)}">
        <header>${markLine(mark)}</header>${mark.summary && markdownHtml(mark.summary, world.repo.htmlUrl)}</article>`,
    )
    .join("");
}

function changedFiles(world: World, { number }: Pull): string {
  return world
    .pullFiles(number)
    .map(
      ({ filename, patch = "" }) =>
        `<article class="box"><header><code>${escape(filename)}</code></header>${diffHtml(patch)}</article>`,
    )
    .join("");
}
