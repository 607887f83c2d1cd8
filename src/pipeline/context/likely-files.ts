import { posix } from "node:path";
import type { Repository, TreeEntry } from "../../workspace/repository.ts";
import { isLockFile } from "../patch/file-kind.ts";
import { shownText } from "./files.ts";

const LARGEST_FILE_BYTES = 400_000;
const MAX_BYTES_READ = 16_000_000;
/** In words: what it is worth when the query names a file, or one of its words is in the path. */
const NAMED_WEIGHT = 20;
const PATH_WEIGHT = 3;

/** The files that `query` is most likely about, best first: those it names, then those with its rare words. */
export async function likelyFiles(
  repo: Repository,
  treeish: string,
  query: string,
  limit: number,
): Promise<string[]> {
  const asked = wordsOf(query);
  const shared = (text: string) => [...wordsOf(text)].filter((word) => asked.has(word));
  const pathScore = ({ path }: Pick<TreeEntry, "path">) =>
    NAMED_WEIGHT * (Number(query.includes(path)) + Number(query.includes(posix.basename(path)))) +
    PATH_WEIGHT * shared(path).length;

  let bytes = 0;
  const candidates = (await repo.listFiles(treeish))
    .filter(({ path, size }) => size <= LARGEST_FILE_BYTES && !isLockFile(path))
    .map((entry) => ({ ...entry, score: pathScore(entry) }))
    .sort((a, b) => b.score - a.score)
    .filter(({ size }) => (bytes += size) <= MAX_BYTES_READ);
  const files = (await repo.readEntries(candidates)).flatMap((file) => {
    const text = shownText(file);
    return text === null ? [] : [{ path: file.path, words: shared(text) }];
  });

  const holders = new Map<string, number>();
  for (const word of files.flatMap(({ words }) => words)) holders.set(word, (holders.get(word) ?? 0) + 1);
  const rarity = (word: string) => Math.log((files.length + 1) / (holders.get(word) ?? 1));
  return files
    .map((file) => ({
      ...file,
      score: file.words.reduce((sum, word) => sum + rarity(word), pathScore(file)),
    }))
    .sort((a, b) => b.score - a.score)
    .slice(0, limit)
    .map(({ path }) => path);
}

function wordsOf(text: string): Set<string> {
  return new Set(text.toLowerCase().match(/[\p{L}_][\p{L}\d_]{2,}/gu));
}
