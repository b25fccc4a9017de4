/** Sets a property. Plain assignment to `__proto__` would change the object's prototype. */
export function setOwn(target: Record<string, unknown>, key: string, value: unknown): void {
  if (key === '__proto__') {
    Object.defineProperty(target, key, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
  } else {
    target[key] = value;
  }
}

/** Reads a property, getters of a class included, but never what every object inherits. */
export function fieldReader(key: string): (source: Record<string, unknown>) => unknown {
  return key in Object.prototype
    ? (source) => (Object.hasOwn(source, key) ? source[key] : undefined)
    : (source) => source[key];
}
