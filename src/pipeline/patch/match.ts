/** Lines of a file, from `start` up to but not including `end`, as indexes. */
export interface Place {
  start: number;
  end: number;
}

/** Every index at which `wanted` stands in `lines`, overlaps included. Linear, by Knuth, Morris and Pratt. */
export function occurrences(lines: readonly string[], wanted: readonly string[]): number[] {
  const fallback = [0];
  const extend = (matched: number, line: string): number => {
    let length = matched;
    while (length > 0 && wanted[length] !== line) length = fallback[length - 1] ?? 0;
    return wanted[length] === line ? length + 1 : 0;
  };
  for (const line of wanted.slice(1)) fallback.push(extend(fallback.at(-1) ?? 0, line));
  const found: number[] = [];
  let matched = 0;
  lines.forEach((line, index) => {
    matched = extend(matched, line);
    if (matched > 0 && matched === wanted.length) found.push(index + 1 - matched);
  });
  return found;
}

export function exactPlaces(lines: readonly string[], wanted: readonly string[]): Place[] {
  return occurrences(lines, wanted).map((start) => ({ start, end: start + wanted.length }));
}

/** Matches without regard to blank lines, or to white space at the ends of lines. None starts or ends blank. */
export function loosePlaces(lines: readonly string[], wanted: readonly string[]): Place[] {
  const solid = (all: readonly string[]) => all.map((line) => line.trim()).filter((line) => line !== "");
  const indexes = lines.map((_, index) => index).filter((index) => !isBlank(lines[index]));
  const pattern = solid(wanted);
  return occurrences(solid(lines), pattern).map((first) => ({
    start: indexes[first] ?? 0,
    end: (indexes[first + pattern.length - 1] ?? 0) + 1,
  }));
}

export function isBlank(line: string | undefined): boolean {
  return line?.trim() === "";
}
