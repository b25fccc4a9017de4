import { useEditorContext, useSchemaStore } from '@graphiql/react';
import { useEffect, useEffectEvent, useRef } from 'react';
import type { Headers } from './endpoint.ts';
import { persistsHeaders } from './storage.ts';

/** GraphiQL resets the setting to its prop as it starts. */
export const wasPersisting = persistsHeaders();

const TYPING_PAUSE_MS = 400;

/** Undefined while the text is not an object in JSON. */
export function headersIn(text: string): Headers | undefined {
  try {
    const headers = JSON.parse(text.trim() || '{}');
    return headers?.constructor === Object ? headers : undefined;
  } catch {
    return undefined;
  }
}

/** Makes a token count once it is typed. `typed` is what `onTyped` was last told, at a pause. */
export function useTypedHeaders(typed: string, onTyped: (text: string) => void): void {
  const { headerEditor, responseEditor, setShouldPersistHeaders, updateActiveTabValues } =
    useEditorContext({ nonNull: true });
  const { fetchError, introspect } = useSchemaStore();

  const onPause = useEffectEvent((text: string) => {
    if (headersIn(text)) onTyped(text);
  });
  // GraphiQL stores the headers anew before it has an editor, and so stores none.
  const onReady = useEffectEvent(() => wasPersisting && setShouldPersistHeaders(true));
  useEffect(() => {
    if (!headerEditor) return;
    onReady();
    onPause(headerEditor.getValue());
    let timer: number | undefined;
    const wait = (): void => {
      clearTimeout(timer);
      timer = setTimeout(() => onPause(headerEditor.getValue()), TYPING_PAUSE_MS);
    };
    // A stored entry of the history has no headers, and GraphiQL would put that in their place.
    const keepOverHistory = ({ target }: MouseEvent): void => {
      if (!(target as Element).closest?.('.graphiql-history-item-label')) return;
      const before = headerEditor.getValue();
      setTimeout(() => headerEditor.getValue() || headerEditor.setValue(before));
    };
    headerEditor.on('change', wait);
    document.addEventListener('click', keepOverHistory, true);
    return () => {
      clearTimeout(timer);
      headerEditor.off('change', wait);
      document.removeEventListener('click', keepOverHistory, true);
    };
  }, [headerEditor]);

  // The first request for the schema goes with no headers, and each that is refused is tried with new ones.
  const tried = useRef('');
  useEffect(() => {
    if (!fetchError || typed === tried.current) return;
    tried.current = typed;
    void introspect();
  }, [fetchError, typed, introspect]);

  // GraphiQL shows a refusal of the schema as the response, and would leave it there.
  const refusal = useRef<string | null>(null);
  const clear = useEffectEvent(() => {
    if (responseEditor?.getValue() !== refusal.current) return;
    responseEditor.setValue('');
    updateActiveTabValues({ response: '' });
  });
  useEffect(() => {
    if (!fetchError) clear();
    refusal.current = fetchError;
  }, [fetchError]);
}
