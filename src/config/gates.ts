export const GATE_KEYS = {};
