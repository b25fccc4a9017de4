export type FieldReference = unknown;
