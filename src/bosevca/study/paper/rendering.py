"""Writes the validation table as Markdown and as HTML, for people to read."""

import re

import pandas as pd

_STYLE = (
    "body{font:15px sans-serif;margin:2em}table{border-collapse:collapse}"
    "th,td{padding:.35em .8em;border-bottom:1px solid #ccc;text-align:left}"
)
_MARKDOWN_SPECIAL_CHARACTER = re.compile(r"[\\|*_`$<\[]")


def as_markdown(verdicts: pd.DataFrame) -> str:
    table = _readable_table(verdicts).map(_escape_markdown)
    table["Verdict"] = table["Verdict"].replace("differs", "**differs**")
    rule = ["---" for _ in table.columns]
    rows = [table.columns, rule, *table.to_numpy()]
    lines = [f"| {' | '.join(cells)} |\n" for cells in rows]
    return "# Validation\n\n" + "".join(lines)


def as_html(verdicts: pd.DataFrame) -> str:
    table = _readable_table(verdicts).to_html(index=False, border=0)
    table = table.replace("<td>differs</td>", "<td><b>differs</b></td>")
    head = f'<!doctype html><meta charset="utf-8"><title>Validation</title><style>{_STYLE}</style>'
    return f"{head}\n<h1>Validation</h1>\n{table}\n"


def _readable_table(verdicts: pd.DataFrame) -> pd.DataFrame:
    """The verdicts with every cell as text."""
    return pd.DataFrame(
        {
            "Claim": verdicts["claim"],
            "Expected": verdicts.apply(_expectation_in_words, axis=1),
            "Computed": verdicts["computed"].map("{:.6g}".format),
            "Verdict": verdicts["verdict"],
            "Source": verdicts["source"],
        }
    )


def _expectation_in_words(row: pd.Series) -> str:
    if row["relation"] == "=":
        return f"{row['expected']:.5g} ± {row['tolerance']:.2g}"
    side = "below" if row["relation"] == "<" else "above"
    return f"{side} {row['expected']:.5g}"


def _escape_markdown(cell: str) -> str:
    """Put a backslash before each character that Markdown would act on."""
    return _MARKDOWN_SPECIAL_CHARACTER.sub(lambda match: "\\" + match[0], cell)
