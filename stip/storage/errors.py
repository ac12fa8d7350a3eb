from stip.errors import StipError


class StorageError(StipError):
    """The data folder cannot be opened, read or written."""


class DiskFullError(StorageError):
    """A write was refused for want of space. Nothing of it was kept."""
