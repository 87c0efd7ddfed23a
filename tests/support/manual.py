"""Reading the docs, so that their examples can be run."""

import re

from scripts.markers import DOCS


def code_blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def table_rows(page, heading):
    """The cells of each row of the one table whose first column has this heading."""
    pattern = rf"^\| {re.escape(heading)} \|.*\n\| ---.*\n((?:\|.*\n)+)"
    (rows,) = re.findall(pattern, (DOCS / page).read_text("utf-8"), re.MULTILINE)
    return [[cell.strip() for cell in row.strip("|").split("|")] for row in rows.splitlines()]
