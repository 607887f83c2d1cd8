import { expect, test } from "vitest";
import { readAnswers } from "../../../src/pipeline/epic/answers.ts";

const QUESTIONS = [
  { text: "Which format?", suggestion: "CSV" },
  { text: "A header row?", suggestion: "No" },
];

test.each([
  ["", ["CSV", "No"]],
  ["OK.", ["CSV", "No"]],
  ["2. yes", ["CSV", "yes"]],
  ["2) yes\r\n1: JSON,\r\nindented", ["JSON,\nindented", "yes"]],
  ["1. JSON; 2. yes", ["JSON", "yes"]],
  ["1. ok\n2. Only in version 1. Not later", ["CSV", "Only in version 1. Not later"]],
  ["1. JSON 2.0", ["JSON 2.0", "No"]],
  ["Keep it small.\n1. TSV", ["TSV", "No", "Keep it small."]],
  ["7. What?", ["CSV", "No", "7. What?"]],
])("%j is read as %j", (reply, answers) => {
  expect(readAnswers(QUESTIONS, reply).map(({ answer }) => answer)).toEqual(answers);
});

test("a single question needs no number", () => {
  expect(readAnswers(QUESTIONS.slice(0, 1), "JSON")).toEqual([{ question: "Which format?", answer: "JSON" }]);
});
