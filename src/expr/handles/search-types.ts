/** The methods of a String for full-text search. */
export type Searchable = Record<never, never>;
