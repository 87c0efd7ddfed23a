"""Reading the docs, so that their examples can be run."""

import re

from scripts.markers import DOCS


def code_blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
