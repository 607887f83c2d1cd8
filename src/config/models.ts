import { z } from "zod";

const ModelName = z.string().trim().min(1);

export const ModelsConfig = z.strictObject({
  planner: ModelName.default("gpt-6.2-sol"),
  coder: ModelName.default("gpt-6.2-sol"),
  reviewer: ModelName.default("gpt-6.2-sol"),
});
