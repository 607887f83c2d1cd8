import { fit } from "../../report/fit.ts";
import { ledgerUrl } from "../github/ledger-store.ts";
import type { Comment } from "../github/thread.ts";
import type { Session } from "./session.ts";

/** The limit is in characters. Counting bytes is safe however GitHub counts those. */
export const MAX_BODY_BYTES = 65_536;

/** A comment of Orch's. Its hidden key lets a write be repeated without posting twice. */
export interface KeyedComment {
  key: string;
  body: string;
}

function marker(key: string): string {
  return `<!-- orch:${key} -->\n`;
}

export function keyed({ remote }: Session, key: string, markdown: string, task?: string): KeyedComment {
  return {
    key,
    body: fit(marker(key) + markdown, MAX_BODY_BYTES, task ? ledgerUrl(remote, task) : remote.url),
  };
}

/** Anyone can type a marker, so only the bot's own comments count. */
export function withKey({ remote }: Session, comments: readonly Comment[], key: string): Comment[] {
  return comments.filter(
    ({ author, body }) => author === remote.botLogin && body.startsWith(marker(key).trim()),
  );
}

/** Makes the thread hold `wanted` exactly once. */
export async function upsert(
  session: Session,
  comments: readonly Comment[],
  wanted: KeyedComment,
): Promise<void> {
  const { thread } = session;
  const [first, ...copies] = withKey(session, comments, wanted.key);
  if (!first) await thread.post(wanted.body);
  else if (first.body.trim() !== wanted.body.trim()) await thread.edit(first.id, wanted.body);
  for (const copy of copies) await thread.delete(copy.id);
}

/** Answers once for each key. No ledger event decides which replica does, so a second copy is removed. */
export async function reply(session: Session, key: string, markdown: string): Promise<void> {
  const wanted = keyed(session, key, markdown);
  const before = await session.thread.comments();
  await upsert(session, before, wanted);
  if (withKey(session, before, key).length > 0) return;
  const [, ...copies] = withKey(session, await session.thread.comments(), key);
  for (const copy of copies) await session.thread.delete(copy.id);
}
