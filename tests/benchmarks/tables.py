"""Markdown tables, ready for docs/validation.md."""

import numpy as np


def print_table(header, rows):
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, cells))} |")
    print(flush=True)


def figures(values, decimals=2):
    return ", ".join(f"{value:.{decimals}f}" for value in np.atleast_1d(values))


def share(part, whole):
    return f"{100 * part / whole:.1f} % ({part:,} of {whole:,})" if whole else "none to find"
