/** Copies the methods that an object inherits onto the object, so that a stub on its class no longer reaches it. */
export function withOwnMethods<Target extends object>(target: Target): Target {
  for (let from = Object.getPrototypeOf(target); from !== Object.prototype; from = Object.getPrototypeOf(from)) {
    for (const key of Reflect.ownKeys(from)) {
      const field = Object.getOwnPropertyDescriptor(from, key) as PropertyDescriptor;
      if (typeof field.value === 'function' && !Object.hasOwn(target, key)) Object.defineProperty(target, key, field);
    }
  }
  return target;
}
