"""Makes each write to LocalStack's S3 happen whole or not at all, as it does on AWS.

LocalStack keeps an object's bytes apart from its length. When the two disagree, every later read of that object gets
wrong bytes, or waits for ever for the rest.
"""

import shutil
import tempfile

from localstack.services.s3.storage.ephemeral import S3_MAX_FILE_SIZE_BYTES, EphemeralS3StoredObject


def install():
    EphemeralS3StoredObject.write = receiving_first(EphemeralS3StoredObject.write)


def receiving_first(write):
    """LocalStack empties an object before it reads the new bytes, which are gone if their sender has hung up."""

    def write_whole(self, stream):
        with tempfile.SpooledTemporaryFile(S3_MAX_FILE_SIZE_BYTES) as received:
            if stream is not None:
                shutil.copyfileobj(stream, received)
            received.seek(0)
            return write(self, received)

    return write_whole
