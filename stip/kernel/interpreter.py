"""The one file of the kernel that is not compiled."""


def give_way() -> None:
    """Compiled code calls this in long loops: entering Python lets threads and signals run."""
