"""How to name a column, in terms of the file's own columns. No example is a guess."""

from volrep.readers.dataset import first_few


def by_columns(choices: dict[int, str], role: str = "close") -> str:
    """Offer each column, given by its place from 0 and its name, for a role."""
    offers = [f"{n + 1} for {name[:50]!r}" if name else str(n + 1) for n, name in choices.items()]
    return f"the option `columns`: set {role} to {first_few(offers)}."


def by_example(where: dict[str, int]) -> str:
    """Offer one reading, which the names or the values must bear out."""
    numbers = {role: at + 1 for role, at in where.items()}
    return f"the option `columns`, as in {numbers}."
