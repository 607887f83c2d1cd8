import { eachHasHeir, surplus } from "../groups.ts";
import { isLiteral, type Check, type Row } from "./inventory.ts";

type Cell = Row[number];

const TITLE_KEY = /^"?(name|title|desc\w*|label|id)$/i;
const RESULT_KEY = /^"?(want|exp|out|res|err|should)/i;
const FLAG = /^(true|false|null|undefined|nil|None)$/i;

/** Whether the old table has a case that the new one no longer tries, with whatever result. */
export function dropsRow(before: readonly Row[], after: readonly Row[]): boolean {
  const spelt = (row: Row) => JSON.stringify(row);
  return !eachHasHeir(surplus(before, after, spelt), surplus(after, before, spelt), isSameCase);
}

/** Whether a row holds the input of a check that used to be written out, but for what `general` fills in itself. */
export function triesInputOf({ subject }: Check, general: Check, row: Row): boolean {
  const inputs = subject.filter(isLiteral);
  const given = [...general.subject, ...row.flatMap(({ tokens }) => tokens)];
  return inputs.length > 0 && surplus(inputs, given).length === 0;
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
