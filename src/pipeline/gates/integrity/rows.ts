import { surplus } from "../groups.ts";
import { isLiteral, type Check, type Row } from "./inventory.ts";

type Cell = Row[number];

const TITLE_KEY = /^"?(name|title|desc\w*|label|id)$/i;
const RESULT_KEY = /^"?(want|exp|out|res|err|should)/i;
const FLAG = /^(true|false|null|undefined|nil|None)$/i;

/** Whether the old table has a case that the new one no longer tries, with whatever result. */
export function dropsRow(before: readonly Row[], after: readonly Row[]): boolean {
  const spelt = (row: Row) => JSON.stringify(row);
  const gained = surplus(after, before, spelt);
  return surplus(before, after, spelt).some((old) => {
    const heir = gained.findIndex((fresh) => isSameCase(old, fresh));
    if (heir >= 0) gained.splice(heir, 1);
    return heir < 0;
  });
}

/** Whether a row holds the input of a check that used to be written out. */
export function triesInputOf({ subject }: Check, row: Row): boolean {
  const inputs = subject.filter(isLiteral);
  return (
    inputs.length > 0 &&
    surplus(
      inputs,
      row.flatMap(({ tokens }) => tokens),
    ).length === 0
  );
}

/** Its title and its result may change, or else one input. Where cells have no names, any one may be the result. */
function isSameCase(old: Row, fresh: Row): boolean {
  const isTitle = (cell: Cell) =>
    TITLE_KEY.test(cell.key) || (cell === old[0] && old.length > 2 && cell.tokens.join("").startsWith('"'));
  const lost = surplus(old, fresh, ({ tokens }) => tokens.join("\0")).filter(
    (cell) => !isTitle(cell) && !FLAG.test(cell.tokens.join("")),
  );
  const others = lost.filter(({ key }) => !RESULT_KEY.test(key));
  return others.length === 0 || lost.length === 1;
}
