import type { Backend } from '../../backends/backend.js';
import { inOrder } from '../../base/in-order.js';
import type { Upload } from '../../store/bundles.js';
import { withUploadProgress } from '../../store/upload-progress.js';
import { type Listener, notify } from '../inputs/listener.js';

/** With more uploads at once, each would get so little of a slow line that it would look stalled. */
const UPLOADS_AT_ONCE = 8;

/** Stores a run's package archives and its bundle, and tells the listener how their upload goes. */
export function storeCode(backend: Backend, uploads: Upload[], listener: Listener): Promise<void> {
  const store = ({ hash, zip, onSent }: Upload): Promise<void> => {
    listener.signal?.throwIfAborted();
    return backend.storeBundle(hash, zip, onSent);
  };
  return withUploadProgress(
    backend.store.location,
    (text) => notify(listener, text),
    async (tracked) => {
      for await (const _ of inOrder(uploads.map(tracked), async (upload) => store(upload), UPLOADS_AT_ONCE));
    },
  );
}
