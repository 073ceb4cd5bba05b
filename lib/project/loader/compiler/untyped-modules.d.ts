declare module '@oxc-project/runtime/helpers/*' {
  const helper: (...args: unknown[]) => unknown;
  export default helper;
}

declare module 'enhanced-resolve/lib/ResolverFactory.js' {
  import { ResolverFactory } from 'enhanced-resolve';
  export default ResolverFactory;
}
