export const and: unknown = undefined;
export const or: unknown = undefined;
export const cond: unknown = undefined;
export const match: unknown = undefined;
export const least: unknown = undefined;
export const greatest: unknown = undefined;
