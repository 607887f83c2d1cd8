import type { Section } from "../../model/prompt.ts";
import { tokensOf } from "../../model/tokens.ts";
import { relevantParts } from "../context/excerpt.ts";
import type { ShownFile } from "../context/files.ts";
import type { Guidance } from "../context/guidance.ts";
import { outlineOf, shortenOutline } from "../context/outline.ts";
import type { Overview } from "../context/overview.ts";
import { fileSection } from "./sections.ts";

const TOKENS = { guidance: 3000, candidate: 4000, outline: 800, example: 1500 };

export const ABOUT_THE_REPOSITORY = `<conventions> and <guide> say how code is written here, and <example_test> how tests are. Follow them within these rules, the conventions first. A long file comes as its relevant parts, and each cut gives the lines that it leaves out.`;

export function guidanceSections({ conventions, guides }: Guidance): Section[] {
  const maxTokens = TOKENS.guidance;
  return [
    ...conventions.map((file) => ({ ...fileSection("conventions", file, "extra"), maxTokens })),
    ...guides.map((text): Section => ({ name: "guide", text, need: "extra", maxTokens })),
  ];
}

/** A file's section that keeps the parts about `query` when it has to be cut. */
export function aboutQuery(section: Section, query: string, maxTokens: number): Section {
  const shorten = (text: string, tokens: number) => relevantParts(section.path ?? "", text, query, tokens);
  return { ...section, maxTokens, shorten };
}

export function exampleSections(example: ShownFile | null, query: string): Section[] {
  return example ? [aboutQuery(fileSection("example_test", example, "extra"), query, TOKENS.example)] : [];
}

/** From what is the same for every task to what was chosen for this one. */
export function overviewSections({ query, guidance, map, files, others, example }: Overview): Section[] {
  const cut = files.filter(({ text }) => tokensOf(text ?? "") > TOKENS.candidate);
  return [
    ...guidanceSections(guidance),
    { name: "repository_map", text: map, need: "useful" },
    ...[...cut, ...others].map((file) => outlineSection(file, query)),
    ...files.map((file) => aboutQuery(fileSection("file", file, "useful"), query, TOKENS.candidate)),
    ...exampleSections(example, query),
  ];
}

function outlineSection({ path, text }: ShownFile, query: string): Section {
  return {
    name: "outline",
    path,
    text: outlineOf(text ?? "") || "[no definitions]",
    need: "extra",
    maxTokens: TOKENS.outline,
    shorten: (outline, tokens) => shortenOutline(outline, query, tokens),
  };
}
