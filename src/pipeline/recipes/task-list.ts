const ITEM = /^([ \t]*(?:[-*+]|\d+[.)])[ \t]+)\[([ xX]|\d{1,4})\]([ \t]+\S.*)$/;
const FENCE = /^\s*(```|~~~)/;

/** A task is done, or has failed so many times. */
export type Mark = "done" | number;

export interface ListedTask {
  /** Counts from 1. */
  number: number;
  text: string;
  mark: Mark;
}

export function tasksIn(list: string): ListedTask[] {
  return itemsIn(list).map(({ box, rest }, index) => ({
    number: index + 1,
    text: rest.trim(),
    mark: /x/i.test(box) ? "done" : Number(box),
  }));
}

/** The list with new marks, and every other character as it was. */
export function withMarks(list: string, markOf: (task: ListedTask) => Mark): string {
  const lines = list.split("\n");
  const marks = tasksIn(list).map(markOf);
  itemsIn(list).forEach(({ line, bullet, rest }, index) => {
    const mark = marks[index];
    lines[line] = `${bullet}[${mark === "done" ? "x" : mark || " "}]${rest}`;
  });
  return lines.join("\n");
}

/** The list with every task done, and one more to do. */
export function withOnlyTask(list: string, text: string): string {
  return `${withMarks(list, () => "done").trimEnd()}\n- [ ] ${text}\n`;
}

function itemsIn(list: string) {
  let isCode = false;
  return list.split("\n").flatMap((text, line) => {
    if (FENCE.test(text)) isCode = !isCode;
    const [, bullet, box = "", rest = ""] = (isCode ? null : ITEM.exec(text)) ?? [];
    return bullet === undefined ? [] : [{ line, bullet, box, rest }];
  });
}
