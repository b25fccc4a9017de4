export const now: unknown = undefined;
