export const JSON_TYPE = 'application/json';
export const GRAPHQL_RESPONSE_TYPE = 'application/graphql-response+json';
export const FORM_TYPE = 'multipart/form-data';

export type ResponseType = typeof JSON_TYPE | typeof GRAPHQL_RESPONSE_TYPE;

export interface MediaType {
  /** In lower case, as `application/json`. */
  readonly name: string;
  readonly charset: string | undefined;
  readonly quality: number;
}

/** Reads a Content-Type, or one range of an Accept header. */
export function parseMediaType(text: string): MediaType {
  if (text === JSON_TYPE) return { name: text, charset: undefined, quality: 1 };
  const lower = text.toLowerCase();
  const quality = /;\s*q\s*=\s*(\d*\.?\d+)/.exec(lower)?.[1];
  return {
    name: (lower.split(';', 1)[0] ?? '').trim(),
    charset: /;\s*charset\s*=\s*"?([^\s";]+)/.exec(lower)?.[1],
    quality: quality === undefined ? 1 : Number(quality),
  };
}

const MAX_CHOICES = 64;

/** Remembers what is chosen for each Accept header. A client sends the same every time, and a server hears few. */
export function perAccept<Choice>(
  choose: (accept: string) => Choice | null,
): (accept: string) => Choice | null {
  const choices = new Map<string, Choice | null>();
  return (accept) => {
    let choice = choices.get(accept);
    if (choice === undefined) {
      choice = choose(accept);
      if (choices.size === MAX_CHOICES) choices.clear();
      choices.set(accept, choice);
    }
    return choice;
  };
}

const typeFor = perAccept((accept) => choose(accept.split(',').map(parseMediaType)));

/** The type to answer in, or null if the client accepts neither. */
export function negotiate(accept: string | undefined): ResponseType | null {
  return accept ? typeFor(accept) : JSON_TYPE;
}

function choose(all: readonly MediaType[]): ResponseType | null {
  const ranges = all.filter(({ charset }) => charset === undefined || /^utf-?8$/.test(charset));
  const named = (name: string): MediaType | undefined => ranges.find((each) => each.name === name);
  const wildcard = named('application/*') ?? named('*/*');
  const json = named(JSON_TYPE) ?? wildcard;
  const graphql = named(GRAPHQL_RESPONSE_TYPE) ?? wildcard;

  if (!graphql?.quality) return json?.quality ? JSON_TYPE : null;
  if (!json || json.quality < graphql.quality) return GRAPHQL_RESPONSE_TYPE;
  if (json.quality > graphql.quality || graphql === wildcard) return JSON_TYPE;
  // Among equals, a type that is named beats a wildcard, and then the first wins.
  const jsonFirst = json !== wildcard && ranges.indexOf(json) < ranges.indexOf(graphql);
  return jsonFirst ? JSON_TYPE : GRAPHQL_RESPONSE_TYPE;
}
