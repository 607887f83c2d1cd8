import { ledgerUrl } from "../../github/ledger-store.ts";
import type { Comment, Thread } from "../../github/thread.ts";
import { fit } from "../../report/fit.ts";
import { refusalReply } from "../../report/replies.ts";
import type { Context } from "../context.ts";

/** The limit is in characters. Counting bytes is safe however GitHub counts those. */
export const MAX_BODY_BYTES = 65_536;

/** How long a look at a thread stays good enough to post on. */
const FRESH_MS = 60_000;

/** A comment of Orch's. Its hidden key lets a write be repeated without posting twice. */
export interface KeyedComment {
  key: string;
  body: string;
  /** For a comment that is said once: a hash that it holds in the words of every release. */
  about?: string;
}

export function marker(key: string): string {
  return `<!-- orch:${key} -->`;
}

export function replyKey(commentId: number): string {
  return `reply:${commentId}`;
}

export function keyed({ remote }: Context, key: string, markdown: string, task?: string): KeyedComment {
  return {
    key,
    body: fit(`${marker(key)}\n${markdown}`, MAX_BODY_BYTES, task ? ledgerUrl(remote, task) : remote.url),
  };
}

/** Anyone can type a marker, so only the bot's own comments count. */
export function withKey({ remote }: Context, comments: readonly Comment[], key: string): Comment[] {
  return comments.filter(({ author, body }) => author === remote.botLogin && body.startsWith(marker(key)));
}

/** A thread's comments, as they were at one time. */
export interface Look {
  thread: Thread;
  comments: readonly Comment[];
  at: number;
}

export async function lookAt({ host }: Context, thread: Thread): Promise<Look> {
  return { thread, comments: await thread.comments(), at: host.clock.now() };
}

/**
 * Whether a comment says what Orch means it to. Another release may have worded it otherwise, so one that is
 * about the same thing also counts, if GitHub says that nobody has ever edited it.
 */
export async function isIntact(
  thread: Thread,
  shown: Comment,
  { body, about }: KeyedComment,
): Promise<boolean> {
  if (shown.body.trim() === body.trim()) return true;
  return about !== undefined && shown.body.includes(about) && (await thread.wasNeverEdited(shown));
}

/** Makes a thread hold each of `wanted` exactly once. */
export async function showComments(
  context: Context,
  look: Look,
  wanted: readonly KeyedComment[],
): Promise<void> {
  const { thread } = look;
  let { comments } = look;
  const missing = wanted.filter(({ key }) => withKey(context, comments, key).length === 0);
  for (const comment of wanted) {
    const [first] = withKey(context, comments, comment.key);
    if (first && !(await isIntact(thread, first, comment))) await thread.edit(first.id, comment.body);
    // A rate limit can hold a post up until another replica has made it, so a late one is not sent.
    if (!first && !(await thread.post(comment.body, look.at + FRESH_MS))) {
      return showComments(context, await lookAt(context, thread), wanted);
    }
  }
  // GitHub cannot post on a condition. If two replicas did so at once, the later one sees both.
  if (missing.length > 0) comments = await thread.comments();
  for (const { key } of wanted) {
    for (const copy of withKey(context, comments, key).slice(1)) await thread.delete(copy.id);
  }
}

/** Answers once for each key. */
export async function reply(
  context: Context,
  key: string,
  markdown: string,
  thread = context.thread,
): Promise<void> {
  await showComments(context, await lookAt(context, thread), [keyed(context, key, markdown)]);
}

/** One refusal for each person in a thread, however often they try. */
export async function refuse(context: Context, login: string): Promise<null> {
  await reply(context, `refusal:${login}`, refusalReply(login));
  return null;
}
