export const RECIPE_KEYS = {};
