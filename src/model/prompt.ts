import { hashOf } from "../protocol/hash.ts";
import { redact } from "../protocol/redact.ts";
import type { Image } from "./api.ts";
import { cutToTokens, tokensOf } from "./tokens.ts";

/** A section with less room than this would be all cut and no content. */
const SMALLEST_EXTRACT_TOKENS = 50;

/** One block of data in a prompt. */
export interface Section {
  name: string;
  path?: string;
  text: string;
  /** `essential` is never cut. `useful` sections share the room that is left, and `extra` ones the rest. */
  need: "essential" | "useful" | "extra";
  /** A limit of its own, however much room there is. Cutting earlier could split a secret and hide its shape. */
  maxTokens?: number;
  /** Chooses what to keep of the redacted text when it is too long. By default, its start and its end. */
  shorten?: (text: string, tokens: number) => string;
}

/** Stable sections come first, so that a provider can cache the start of a retry's prompt. */
export interface Prompt {
  instructions: string;
  sections: Section[];
  /** Instructions that follow the sections. */
  closing?: string;
  /** They are left out where the model has no room for them, or its server does not take them. */
  images?: readonly Image[];
}

/** The sections as redacted text of at most `tokens`, unless the essential ones alone are longer. */
export function renderSections(all: readonly Section[], tokens: number, secrets: readonly string[]): string {
  // One by one, since a private key with no end marker is masked to the end of its text.
  const sections = all.map((section) => ({ ...section, text: redact(section.text, secrets) }));
  const rendered = new Map<Section, string>();
  let room = tokens;
  for (const need of ["essential", "useful", "extra"]) {
    const tier = sections.filter((section) => section.need === need);
    // Short sections go first, and leave what they do not use to the long ones.
    tier.sort((a, b) => a.text.length - b.text.length);
    for (const [index, section] of tier.entries()) {
      const text = fit(section, need === "essential" ? Infinity : room / (tier.length - index));
      rendered.set(section, text);
      room -= tokensOf(text);
    }
  }
  return sections.map((section) => rendered.get(section)).join("");
}

function fit({ name, path, text, maxTokens = Infinity, shorten }: Section, tokens: number): string {
  const tag = tagFor(name, text);
  const room = tokens - tokensOf(enclose(tag, "", path));
  if (room < Math.min(tokensOf(text), SMALLEST_EXTRACT_TOKENS)) return "";
  const most = Math.min(room, maxTokens);
  return enclose(tag, cutToTokens(shorten && tokensOf(text) > most ? shorten(text, most) : text, most), path);
}

/** Marks a text as data. */
export function fence(name: string, text: string): string {
  return enclose(tagFor(name, text), text);
}

/** A text cannot contain its own hash, so it cannot close this tag and pose as instructions. */
function tagFor(name: string, text: string): string {
  return text.toLowerCase().includes(`</${name}`) ? `${name}_${hashOf(text).slice(0, 16)}` : name;
}

function enclose(tag: string, body: string, path?: string): string {
  const attribute = path === undefined ? "" : ` path=${JSON.stringify(path)}`;
  return `<${tag}${attribute}>\n${body}${body.endsWith("\n") ? "" : "\n"}</${tag}>\n\n`;
}
