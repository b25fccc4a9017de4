import { fromEdn } from 'bilevel/edn';
import { toGraphQL } from 'bilevel/query';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { translate } from '../../src/formats/bind.ts';
import { readEdn } from '../../src/formats/edn/read.ts';
import { FormatError } from '../../src/formats/format.ts';
import { specimens, UUID } from './specimens.ts';
import { EDN, GRAPHQL, serve } from './support.ts';

const service = specimens();
const { post } = serve(service);
const ask = async (text) => (await post(EDN, text)).json();
const inEdn = async (text, type = EDN) => (await post(type, text, EDN)).text();

describe('a query', () => {
  it.each([
    ['[:grid]', '{ grid }'],
    ['[(:photo {:size 50})]', '{ photo(size: 50) }'],
    ['[(:photo)]', '{ photo }'],
    ['[{:specimens [:id {:same-one [:id]}]}]', '{ specimens { id sameOne { id } } }'],
    ['[{(:album {:id 1}) [:title]}]', '{ album(id: 1) { title } }'],
    ['[({:album [:title]} {:id 1})]', '{ album(id: 1) { title } }'],
    ['[{:named [:id] :either [:__typename]}]', '{ named { id } either { __typename } }'],
    ['[{:either {:odd [:odd-count]}}]', '{ either { ... on Odd { oddCount } } }'],
    ['[{:named [:id {Even [:id]}]}]', '{ named { id ... on Even { id } } }'],
    ['[(box-up) {(drop {:id 1}) [:id]}]', 'mutation { boxUp drop(id: 1) { id } }'],
    ['; ]\r\n[,:grid,, #_ {:a [1]} #_#_ 1 2 :photo;x\n] ; end', '{ grid photo }'],
    [
      '[(:box-size {:the-box {:inner-size :extra-large, "itemCount" +2}})]',
      '{ boxSize(theBox: {innerSize: EXTRA_LARGE, itemCount: 2}) }',
    ],
  ])('%s is %s', (edn, graphql) => {
    expect(toGraphQL(fromEdn(edn, service.schema))).toBe(graphql);
  });

  it.each([
    ['count', '-0', 0],
    ['count', 'nil', null],
    ['ratio', '2', 2],
    ['ratio', '1.5e3', 1500],
    ['ratio', '0.10M', 0.1],
    ['flag', 'false', false],
    ['big', '9223372036854775807', '9223372036854775807'],
    ['big', '9007199254740992N', '9007199254740992'],
    ['ref', '123456789012345678901', '123456789012345678901'],
    ['price', '1.50M', '1.50'],
    ['at', '#inst "1985-04-12T23:20:50.520001+02:00"', '1985-04-12T21:20:50.520001Z'],
    ['at', '#inst "1985"', '1985-01-01T00:00:00Z'],
    ['day', '#inst "2021-01-31T00:00:00.000-00:00"', '2021-01-31'],
    ['local', '#inst "2021-01-31T14:30:00Z"', '2021-01-31T14:30:00'],
    ['uuid', `#uuid "${UUID.toUpperCase()}"`, UUID],
    ['size', '"SMALL"', 'SMALL'],
    ['label', String.raw`"\t\"\\\u00e9 ;) }"`, '\t"\\é ;) }'],
    ['tags', String.raw`[\a \newline \u00e9 \( :b]`, ['a', '\n', 'é', '(', 'b']],
    ['gaps', '#{1 nil}', [1, null]],
    ['json', '{:a-b (1 :c) "d e" {}}', { 'a-b': [1, 'c'], 'd e': {} }],
  ])('reads a %s from %s', async (name, edn, value) => {
    expect(await ask(`[(:${name} {:value ${edn}})]`)).toEqual({ data: { [name]: value } });
  });

  it('has one text whatever its values, which are never in it', () => {
    const text = (value) =>
      translate(readEdn(`[(:label {:value ${value}})]`), service.schema).query;
    expect(text('"a"')).toBe('query ($label_value: String) { label(value: $label_value) }');
    expect(text('") { x }"')).toBe(text('"a"'));
  });

  it('merges a field that is asked for twice', async () => {
    expect(await ask('[(:photo {:size 1}) (:photo {:size 1})]')).toEqual({ data: { photo: 1 } });
  });

  it.each([
    ['[:phot]', 'Cannot query field "phot" on type "Query"'],
    ['[(:photo {:width 1})]', 'Unknown argument "width"'],
    ['[(:photo {:size 1.5})]', 'Int cannot represent non-integer value: 1.5'],
    ['[(:photo {:size 1}) (:photo {:size 2})]', 'differing arguments'],
    ['[(:photo {"a) {" 1})]', '"a) {" cannot be an argument'],
    ['[(:size {:value :huge})]', 'does not exist in "Size" enum'],
    ['[(:day {:value #inst "2021-01-31T10:00Z"})]', 'it has a time of day'],
    ['[(:ref {:value 1e30})]', 'may have lost digits'],
    ['[(:box-size {:the-box {} :theBox {}})]', '"theBox" is given twice'],
    ['[:specimens]', 'must have a selection of subfields'],
    ['[(drop)]', 'mutation'],
  ])('%s is refused', async (text, message) => {
    const response = await post(EDN, text);
    const [error] = (await response.json()).errors;
    expect([response.status, error.locations]).toEqual([400, undefined]);
    expect(error.message).toContain(message);
  });
});

describe('a syntax error', () => {
  it.each([
    ['', 1, 1, 'There is no query'],
    ['[:a\n  {:b [:c}]', 2, 10, 'Expected ] to close the vector'],
    ['[:a\r\n {:b [:c]', 2, 2, 'This map has no closing }'],
    ['[:a] :b', 1, 6, 'more text'],
    ['{:a [:b]}', 1, 1, 'Expected a vector'],
    ['[{:a}]', 1, 3, 'This key has no value'],
    ['[{:a []}]', 1, 6, 'selects nothing'],
    ['[a]', 1, 2, 'Expected a field'],
    ['[::a]', 1, 2, 'neither a keyword nor a symbol'],
    ['[:album/title]', 1, 2, 'not a GraphQL name'],
    ['[:a?]', 1, 2, 'not a GraphQL name'],
    ['[:a (b)]', 1, 6, 'but not both'],
    ['[:a #_]', 1, 7, 'no element to discard'],
    ['[(:a {:b "😀" :b 2})]', 1, 14, 'twice'],
    ['[(:a {:b 1} 2)]', 1, 13, 'one map of arguments'],
    ['[(:a {:b "x})]', 1, 10, 'no closing quote'],
    ['[(:a {:b "\\x"})]', 1, 11, 'escape is unknown'],
    ['[(:a {:b “x”})]', 1, 10, 'straight double quotes'],
    ['[(:a {:b 007})]', 1, 10, 'not a number'],
    ['[(:a {:b null})]', 1, 10, 'nil for null'],
    ['[(:a {:b ##NaN})]', 1, 10, 'not a tag'],
    ['[(:a {:b #my/tag 1})]', 1, 10, 'unknown'],
    ['[(:a {:b #inst "31/01/2021"})]', 1, 16, '#inst takes'],
    ['[(:a {:b #uuid "1"})]', 1, 16, '#uuid takes'],
  ])('in %j is at %i:%i', async (text, line, column, words) => {
    const [{ message, extensions }] = (await ask(text)).errors;
    expect(message).toContain(`line ${line}, column ${column}: `);
    expect(message).toContain(words);
    expect(extensions).toEqual({ code: 'BAD_REQUEST', line, column });
  });

  it('is the only way that a damaged text fails', () => {
    const whole = String.raw`[(:json {:value [1.5M #{\a "b\n"} #inst "2021" #_x]}) {:either {:Odd [:id]}}]`;
    const pieces = String.raw`( ) [ ] { } #{ #_ # \ " ; : :a a/b nil 1 . e N - \u #uuid 😀`.split(
      ' ',
    );
    const edit = fc.tuple(
      fc.nat(whole.length),
      fc.nat(3),
      fc.constantFrom('', ' ', '\n', ...pieces),
    );
    const outcomes = { read: 0, refused: 0 };
    const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 4 }), (edits) => {
      let text = whole;
      for (const [at, cut, put] of edits) text = text.slice(0, at) + put + text.slice(at + cut);
      try {
        readEdn(text);
        outcomes.read++;
      } catch (error) {
        expect(error).toBeInstanceOf(FormatError);
        const { line, column } = error.extensions;
        expect(column).toBeLessThanOrEqual(text.split('\n')[line - 1].length + 1);
        outcomes.refused++;
      }
    });
    fc.assert(property, { seed: 8, numRuns: 5000 });
    expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(100);
  });
});

describe('a result in EDN', () => {
  it('has the keys as the client wrote them, at each place', async () => {
    const one = (id) => `{:same-one {:sameOne {:id ${id}}}}`;
    expect(await inEdn('[{:specimens [{:same-one [{:sameOne [:id]}]}]}]')).toBe(
      `{:data {:specimens [${one(1)} ${one(2)} ${one(3)}]}}`,
    );
  });

  it("has each scalar in EDN's own form", async () => {
    const fields = ':ratio :label :big :price :day :at :uuid :json :size :gaps';
    expect(await inEdn(`[{:specimens [${fields}]}]`)).toContain(
      String.raw`{:ratio 0.1 :label "é \"😀\"\n" :big 9223372036854775807N ` +
        ':price 123456789012345678901234567890.10M :day "2021-01-31" ' +
        `:at #inst "2021-01-31T14:30:00.000001Z" :uuid #uuid "${UUID}" ` +
        ':json {"a-b" [9007199254740993N nil]} :size :EXTRA_LARGE :gaps [0 nil 2]}',
    );
    expect(await inEdn('[(:ratio {:value 2}) (:at {:value "infinity"}) :grid]')).toBe(
      '{:data {:ratio 2.0 :at "infinity" :grid [[1 nil] nil []]}}',
    );
  });

  it('answers GraphQL too, with its aliases and fragments', async () => {
    const text = '{ x: big(value: 1) either { ...E } } fragment E on Even { n: evenCount }';
    expect(await inEdn(text, GRAPHQL)).toBe('{:data {:x 1N :either [{} {:n 0} {}]}}');
  });

  it('carries errors', async () => {
    expect(await inEdn('[{:specimens [:fussy]}]')).toBe(
      '{:errors [{:message "Not two." :path ["specimens" 1 "fussy"] :extensions {:id 2 :code "TWO"}}] ' +
        ':data {:specimens [{:fussy 1} {:fussy nil} {:fussy 3}]}}',
    );
    expect(await inEdn('[')).toMatch(/^{:errors \[{:message "EDN, line 1, column 1: /);
  });
});
