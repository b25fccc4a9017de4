import type { Accepts } from '../operand-types.ts';
import type { List } from './list-types.ts';
import type { Bool, Float, Text } from './scalar-types.ts';

/**
 * The methods of a String for full-text search. `query` is what a person types into a search box.
 * `config` names a text search configuration, such as `'english'`, and is by default the database's.
 */
export interface Searchable {
  /** Whether the text, or the `tsvector`, matches. */
  search(query: Accepts['string'], config?: Accepts['string']): Bool;
  /** How well it matches. Higher is better. */
  searchRank(query: Accepts['string'], config?: Accepts['string']): Float;
  /** The passage that matches best, in parts, of which some are matches. It has 35 words at most by default. */
  searchExcerpt(
    query: Accepts['string'],
    config?: Accepts['string'],
    maxWords?: Accepts['int'],
  ): List<{ readonly text: Text; readonly isMatch: Bool }>;
}
