import { fitBlankLines } from "./blank-lines.ts";
import { closestPlace, excerpt } from "./closest.ts";
import { reindent } from "./indent.ts";
import { keptLines, splitLines } from "./lines.ts";
import { exactPlaces, isBlank, loosePlaces, occurrences, type Place } from "./match.ts";
import { Refusal, type DiffHunk } from "./operation.ts";

const MOST_PLACES_NAMED = 10;
const LONGEST_SPREAD = 10_000;

/** A line's own text: no byte order mark (in a bytewise diff, its three bytes) and no line end. */
function contentOf(line: string): string {
  return line.replace(/^(\uFEFF|\xef\xbb\xbf)|\r?\n$|\r$/g, "");
}

/** The text of a file under edit. Lines that an edit does not change keep every byte. */
export class Document {
  /** As in the file: with their line ends, and the first with the byte order mark if there is one. */
  #raw: string[];
  #lines: string[];

  constructor(text: string) {
    this.#raw = text.includes("\n") ? splitLines(text) : (text.match(/[^\r]*\r|[^\r]+/g) ?? []);
    this.#lines = this.#raw.map(contentOf);
  }

  get text(): string {
    return this.#raw.join("");
  }

  get isEmpty(): boolean {
    return this.#lines.every(isBlank);
  }

  holds(lines: readonly string[]): boolean {
    return loosePlaces(this.#lines, lines).length > 0;
  }

  rewrite(lines: readonly string[]): void {
    this.#replace({ start: 0, end: this.#lines.length }, lines);
  }

  /** Replaces the one place that holds `search`. `subject` names the search in a refusal. */
  edit(search: readonly string[], replacement: readonly string[], subject: string): void {
    const exact = exactPlaces(this.#lines, search);
    const places = exact.length > 0 ? exact : loosePlaces(this.#lines, search);
    const [place] = places;
    if (!place) throw new Refusal(this.#describeMiss(search, replacement, subject));
    if (places.length > 1) throw new Refusal(describeAmbiguity(places, subject));
    if (exact.length > 0) return this.#replace(place, replacement);

    const moved = reindent(search, this.#lines.slice(place.start, place.end), replacement);
    if (!moved) {
      throw new Refusal(
        `${subject} is indented differently from the file. Copy it exactly from ${excerpt(this.#lines, place)}`,
      );
    }
    const fitted = fitBlankLines(this.#lines, place, search, moved);
    this.#replace(fitted.place, fitted.lines, (line) => line.trimEnd());
  }

  applyHunks(hunks: readonly DiffHunk[]): void {
    // Git ends lines at line feeds only.
    if (this.#raw[0]?.endsWith("\r")) [this.#raw, this.#lines] = [[this.text], [contentOf(this.text)]];
    let drift = 0;
    for (const hunk of hunks) {
      const length = this.#raw.length;
      drift =
        (this.#applyHunk(hunk, hunk.at + drift) ?? hunk.at + drift) - hunk.at + this.#raw.length - length;
    }
  }

  /** The line number settles between equal places only if it is right. Returns the index used, if known. */
  #applyHunk({ header, before, after }: DiffHunk, expected: number): number | null {
    const standsThere = (lines: string[], wanted: string[]) =>
      expected >= 0 &&
      expected <= lines.length &&
      wanted.every((line, step) => lines[expected + step] === line);
    const search = before.map(contentOf);
    const [at, other] = standsThere(this.#lines, search) ? [expected] : occurrences(this.#lines, search);
    if (at === undefined || other !== undefined) {
      this.edit(search, after.map(contentOf), `the hunk "${header}"`);
      return null;
    }
    const place = { start: at, end: at + before.length };
    const bytesAgree = before.every((line, step) => this.#raw[at + step] === line);
    const leavesLineOpen = place.end < this.#raw.length && after.at(-1)?.endsWith("\n") === false;
    const followsOpenLine = this.#raw[at - 1]?.endsWith("\n") === false;
    if (bytesAgree && !leavesLineOpen && !followsOpenLine) this.#splice(place, after);
    else this.#replace(place, after.map(contentOf));
    return at;
  }

  /** New lines end as their neighbours do. The byte order mark and the lack of a final newline stay. */
  #replace({ start, end }: Place, lines: readonly string[], key = (line: string) => line): void {
    const bom = /^(\uFEFF|\xef\xbb\xbf)/.exec(this.#raw[0] ?? "")?.[0] ?? "";
    const unended =
      this.#lines.length > 0 && this.#lines.at(-1) !== "" && this.#endOf(this.#raw.length - 1) === "";
    const pairs = keptLines(this.#lines.slice(start, end).map(key), lines.map(key));
    const origins = new Map(pairs.map(([oldIndex, newIndex]) => [newIndex, start + oldIndex]));
    const endNear = (index: number) =>
      this.#endOf(index) || this.#endOf(index - 1) || this.#endOf(index - 2) || "\n";

    let next = start;
    const fresh = lines.map((line, index) => {
      const origin = origins.get(index);
      const near = origin ?? Math.min(next, Math.max(start, end - 1));
      next = near + 1;
      return (origin === undefined ? line : this.#lines[origin]) + endNear(near);
    });
    // The lines on either side join in, since either may become, or stop being, the first or last.
    const neighbour = (index: number) => (index in this.#lines ? [this.#lines[index] + endNear(index)] : []);
    const stretch = [...neighbour(start - 1), ...fresh, ...neighbour(end)];
    const place = { start: Math.max(0, start - 1), end: Math.min(this.#raw.length, end + 1) };
    if (unended && place.end === this.#raw.length && stretch.length > 0)
      stretch.push(contentOf(stretch.pop() ?? ""));
    if (bom && place.start === 0) stretch[0] = bom + (stretch[0] ?? "");
    this.#splice(place, stretch);
  }

  #endOf(index: number): string {
    return /\r?\n$|\r$/.exec(this.#raw[index] ?? "")?.[0] ?? "";
  }

  #splice(place: Place, raw: readonly string[]): void {
    this.#raw = spliced(this.#raw, place, raw);
    this.#lines = spliced(this.#lines, place, raw.map(contentOf));
  }

  #describeMiss(search: readonly string[], replacement: readonly string[], subject: string): string {
    const done = replacement.length > 1 && this.holds(replacement) ? " Its new text is there already." : "";
    const closest = closestPlace(this.#lines, search);
    const hint = closest
      ? `Quote whole lines, exactly as they are. The closest are ${excerpt(this.#lines, closest)}`
      : "Nothing there is like it, so check the path.";
    return `${subject} does not match the file.${done} ${hint}`;
  }
}

/** In place where it can be, since a copy for every hunk is slow, but a long spread overflows the stack. */
function spliced(lines: string[], { start, end }: Place, fresh: readonly string[]): string[] {
  if (fresh.length > LONGEST_SPREAD) return lines.slice(0, start).concat(fresh, lines.slice(end));
  lines.splice(start, end - start, ...fresh);
  return lines;
}

function describeAmbiguity(places: readonly Place[], subject: string): string {
  const named = places.slice(0, MOST_PLACES_NAMED).map(({ start }) => start + 1);
  const rest = places.length > named.length ? " and more" : "";
  return (
    `${subject} has ${places.length} matches, at lines ${named.join(", ")}${rest}. ` +
    "Add more surrounding lines, so that only one place matches."
  );
}
