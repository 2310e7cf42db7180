"""The clinical tables as markup, alike in the window and in the report."""

from holterview.plots.text import Cell, Html, heading, joined, note, table
from holterview.words.text import Table


def table_html(content: Table, align: str = "lr", titled: bool = True) -> Html:
    header = [content.header] if content.header else []
    body = table(content.rows, header, align) if content.rows else ""
    return joined([heading(content.title, "large") if titled else "", body, note(*content.notes)])


def hourly_html(content: Table, titled: bool = True) -> Html:
    """The hourly table, with its many columns under a row that groups them."""
    groups = [("", 3), ("Rate (/min)", 3), ("Ventricular", 3), ("Supraventricular", 3), ("", 1)]
    groups += [("Median (ms)", 3)] * ("QT" in content.header)
    names = [
        name.removeprefix("V ").removeprefix("S ").capitalize() if " " in name else name for name in content.header
    ]
    header = [
        [Cell(name, "tiny unbroken", span) for name, span in groups],
        [Cell(name, "tiny unbroken") for name in names],
    ]
    rows = [
        [Cell(text, "bold" if row is content.rows[-1] else "faint" if text == "0" else "") for text in row]
        for row in content.rows
    ]
    return joined([heading(content.title, "large") if titled else "", table(rows, header, "kr"), note(*content.notes)])
