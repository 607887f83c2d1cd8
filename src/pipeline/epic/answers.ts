import type { Answer, Question } from "../../protocol/epic.ts";

const NUMBER_AT_LINE_START = /^[ \t]*(?:[-*][ \t]+)?Q?(\d{1,2})[.):](?=\s|$)/gim;
const NUMBER_IN_LINE = /(?<=^|\s)Q?(\d{1,2})[.):](?=\s)/gi;
const ASSENT = /^(?:ok(?:ay)?|fine|agreed?|defaults?|suggest(?:ed|ions?)|as suggested|lgtm)?[.!]?$/i;
const REMARK = "Anything else?";

/** Reads "1. … 2. …". A question that is left out takes its suggestion, and no word of the reply is lost. */
export function readAnswers(questions: readonly Question[], reply: string): Answer[] {
  const text = reply.replace(/\r\n?/g, "\n").trim();
  const marks = marksIn(text, questions.length);
  const given = new Map(marks.map(({ number, end }, at) => [number, text.slice(end, marks[at + 1]?.start)]));
  const unnumbered = text.slice(0, marks[0]?.start).trim();
  const answersTheOnlyQuestion = questions.length === 1 && marks.length === 0;
  if (answersTheOnlyQuestion) given.set(1, unnumbered);

  const answers = questions.map(({ text: question, suggestion }, index) => {
    const answer = (given.get(index + 1) ?? "").trim().replace(/[,;]$/, "");
    return { question, answer: ASSENT.test(answer) ? suggestion : answer };
  });
  if (answersTheOnlyQuestion || ASSENT.test(unnumbered)) return answers;
  return [...answers, { question: REMARK, answer: unnumbered }];
}

/** Where each answer starts. A number that names no question, or one that is answered already, is just text. */
function marksIn(text: string, questions: number): { number: number; start: number; end: number }[] {
  const onOneLine = !text.includes("\n") && text.search(NUMBER_AT_LINE_START) === 0;
  const open = new Set(Array.from({ length: questions }, (_, index) => index + 1));
  return [...text.matchAll(onOneLine ? NUMBER_IN_LINE : NUMBER_AT_LINE_START)]
    .map((match) => ({ number: Number(match[1]), start: match.index, end: match.index + match[0].length }))
    .filter(({ number }) => open.delete(number));
}

/** The questions that have no answer yet, each once. Case and punctuation do not make a question new. */
export function unanswered(questions: readonly Question[], answers: readonly Answer[]): Question[] {
  const wordsOf = (text: string) => text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
  const open = new Map(questions.map((question) => [wordsOf(question.text), question]));
  for (const { question } of answers) open.delete(wordsOf(question));
  return [...open.values()];
}
