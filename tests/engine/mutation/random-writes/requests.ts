import { ABSENT } from './generator.ts';
import { isVisible, linked } from './rows.ts';
import { isToOne, LINKS, typeOf } from './world.ts';

/** The links that a payload selects, by table. They reach every table. */
const SELECTED = { card: Object.keys(LINKS.card), step: ['remarks'] };

function selectionOf(table) {
  const links = (SELECTED[table] ?? []).map((field) => field + selectionOf(LINKS[table][field].to));
  return ` { ${['label', ...links].join(' ')} }`;
}

/** What the payload is to show of these cards, with each list sorted as `shownIn` sorts it. */
export function toShow(state, team, cards) {
  function nodeOf(table, row) {
    const links = (SELECTED[table] ?? []).map((field) => {
      const link = LINKS[table][field];
      const nodes = linked(state, table, row, link)
        .filter((other) => isVisible(state, team, other))
        .map((other) => nodeOf(link.to, other));
      return [field, isToOne(link) ? (nodes[0] ?? null) : nodes];
    });
    return { label: row.label, ...Object.fromEntries(links) };
  }
  return shownIn({ nodes: cards.map((card) => nodeOf('card', card)) });
}

/** A payload's cards, in an order that does not depend on their keys. */
export function shownIn({ card, nodes = [card] }) {
  const byText = (a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b));
  return JSON.parse(JSON.stringify(nodes), (_, value) =>
    Array.isArray(value) ? value.sort(byText) : value,
  );
}

/** With `isDisguised`, an absent row takes the place of each that is hidden or the other team's. */
export function requestOf({ verb, input }, teamId, isDisguised = false) {
  const text = JSON.stringify(input, (_, value) => {
    if (!value?.whose) return value;
    const isUnseen = value.whose === 'hidden' || value.whose === 'other-tenant';
    return btoa(`${typeOf(value.table)}:${value.key + (isDisguised && isUnseen ? ABSENT : 0)}`);
  });
  const payload = `${verb.endsWith('Many') ? 'nodes' : 'card'}${selectionOf('card')}`;
  return {
    query: `mutation ($input: ${typeOf(verb)}Input!) { it: ${verb}(input: $input) { ${payload} } }`,
    variables: { input: JSON.parse(text) },
    context: { teamId },
  };
}
