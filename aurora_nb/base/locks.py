"""The operating system's lock on an open file. It ends with its process, however that ends."""

import errno
import sys


def try_lock(descriptor: int) -> bool:
    """Take the lock until the file is closed; False if another holds it.

    Some network file systems have no locks. There the answer is always True.
    """
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True
